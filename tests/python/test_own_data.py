"""What mflq wrote must come back whole."""

import numpy as np
import pytest
from support import PAPER, assert_same_datasets, datasets, record_paper_system, settings, write_log

import mflq

pytestmark = pytest.mark.command
HERD = "[system]\nA = -0.5\nB = 1\nSigma = 0.3\nA_mean = 0.2\n[cost]\nQ = 1\nR = 1\n[population]\nagents = 8\n"


def simulate_herd(cli, name, *more, **keys):
    (cli.folder / "herd.toml").write_text(HERD)
    cli("simulate", "herd.toml", "-o", name, *settings(**{"paths": 40, "duration": 1} | keys), *more)


def test_the_papers_example_comes_back_supported(cli):
    cli("simulate", PAPER, "-o", "run.h5")
    assert cli.json("import", "run.h5", "-o", "log.h5")["input_hold"] == "linear"
    assert cli.json("learn", "log.h5", "--problem", PAPER)["verdict"]["clean"]
    assert cli.json("import", "run.h5", "-o", "held.h5", "--input-hold", "zero")["input_hold"] == "zero"
    assert mflq.import_logs(cli.folder / "run.h5", cli.folder / "python.h5").input_hold == "linear"
    assert "--input-hold" in cli.refusal(2, "import", "log.h5", "held.h5", "-o", "both.h5")


def test_populations_come_back_by_every_route(cli):
    simulate_herd(cli, "herd.h5")
    cli("import", "herd.h5", "-o", "direct.h5")
    np.testing.assert_array_equal(datasets(cli.folder / "direct.h5")["samples/population"], np.arange(40) // 8)
    for source in ("herd.h5", "direct.h5"):
        cli("export", source, "paths", "-o", "paths.csv", "--force")
        assert (cli.folder / "paths.csv").read_text().startswith("path,t,x1,u1,population\n")
        cli("import", "paths.csv", "-o", "text.h5", "--input-hold", "linear", "--force")
        assert_same_datasets(cli.folder / "direct.h5", cli.folder / "text.h5")
    cli("import", "direct.h5", "-o", "again.h5")
    assert_same_datasets(cli.folder / "direct.h5", cli.folder / "again.h5")

    # The second file's last population is cut short, and its others are not the first file's.
    simulate_herd(cli, "more.h5", save_paths=20, seed=5)
    assert "part of a population" in cli("export", "more.h5", "paths").stderr
    assert cli("export", "herd.h5", "paths").stderr == ""
    cli("import", "herd.h5", "more.h5", "-o", "both.h5")
    np.testing.assert_array_equal(datasets(cli.folder / "both.h5")["samples/population"], np.arange(56) // 8)


def test_discrete_time_comes_back_unless_steps_are_missing(cli):
    discrete = ["--set", "system.time=discrete"]
    simulate_herd(cli, "all.h5", *discrete, duration=60)
    cli("import", "all.h5", "-o", "log.h5")
    learned = cli.json("learn", "log.h5", "--problem", "herd.toml")
    assert abs(learned["A"][0][0] + 0.5) < 4 * learned["stderr"]["A"][0][0] < 0.2
    simulate_herd(cli, "some.h5", *discrete, duration=60, save_every=2)
    assert "save_every" in cli.refusal(2, "import", "some.h5", "-o", "refused.h5")


def test_a_recording_comes_back_beyond_its_stored_paths(cli):
    t, x, u = record_paper_system(0, episodes=5, seconds=1)
    write_log(cli.folder / "log.csv", 1000 * t, x, u)
    header, first, *rest = (cli.folder / "log.csv").read_text().splitlines()
    step = first.rsplit(",", 1)[0] + ",7"
    (cli.folder / "log.csv").write_text("\n".join([header.replace(",t,", ",t (ms),"), step, first, *rest[:-9], ""]))
    cli("import", "log.csv", "-o", "first.h5", "--save-paths", 2, "--discrete")
    again = cli.json("import", "first.h5", "-o", "again.h5", "--save-paths", 2)
    assert_same_datasets(cli.folder / "first.h5", cli.folder / "again.h5")
    assert again["log"]["columns"][0]["unit"] == "ms"
    assert cli.json("info", "again.h5")["discrete"]
