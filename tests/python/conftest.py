import json
import os
import subprocess
from pathlib import Path

import pytest
from rig import ALL_FLAWS, PAPER_PLANT, record
from support import COMMAND, PAPER, write_log


class Command:
    """Runs mflq in a test's own folder."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *arguments, before=(), **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.Popen([*before, COMMAND, *map(str, arguments)], cwd=self.folder, text=True, **pipes)

    def __call__(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        out, err = process.communicate(timeout=300)
        assert process.returncode == status, err
        return subprocess.CompletedProcess(arguments, status, out, err)

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def refusal(self, status, *arguments, **options):
        outcome = self(*arguments, status=status, **options)
        assert outcome.stdout == ""
        return outcome.stderr


@pytest.fixture
def cli(tmp_path):
    return Command(tmp_path)


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """A folder with one file of every kind."""
    cli = Command(tmp_path_factory.mktemp("files"))
    quick = ["--set", "simulation.duration=2", "--set", "simulation.save_paths=5", "--set", "simulation.save_every=2"]
    cli("run", PAPER, "-o", "run.h5", "--paths", 300, *quick)
    cli("simulate", PAPER, "-o", "simulation.h5", "--set", "simulation.save_paths=0", "--set", "simulation.duration=1")
    cli("learn", "run.h5", "-o", "result.h5")
    cli("evaluate", PAPER, "--agents", "3,40,400", "-o", "evaluation.h5")
    cli(
        "study", PAPER, "--paths", "32,128", "--repeats", 4, "--sampling", "independent,sobol", "-o", "study.h5", *quick
    )
    cli("import", "run.h5", "-o", "recording.h5", "--input-hold", "linear")
    cli("learn", "recording.h5", "--problem", PAPER, "-o", "recording_result.h5")
    write_log(cli.folder / "rig.csv", **record(PAPER_PLANT, ALL_FLAWS, seed=0, episodes=10))
    cli("import", "rig.csv", "-o", "rig.h5")
    cli("learn", "rig.h5", "--problem", PAPER, "-o", "rig_result.h5")
    cli("design", "rig.h5", "--problem", PAPER, "-o", "design.h5")
    (cli.folder / "step.csv").write_text("t,x1,u1\n0,1,0\n" + "".join(f"{t},{2 - 0.8**t},1\n" for t in range(20)))
    cli("import", "step.csv", "-o", "step.h5")
    (cli.folder / "banks.toml").write_text(cli("init", "--example", "systemic-risk").stdout)
    cli("run", "banks.toml", "-o", "banks.h5", "--paths", 200, "--set", "system.B_mean=0.2", *quick)
    cli("evaluate", "banks.toml", "--agents", "3,30", "--paths", 48, "-o", "banks_costs.h5")
    cli("simulate", "banks.toml", "-o", "economies.h5", "--paths", 40, *quick[:2])
    cli("import", "economies.h5", "-o", "banks_log.h5")
    return cli.folder


@pytest.fixture
def shared():
    folder = os.environ.get("MFLQ_SHARED_DATA", "")
    if not (folder and (Path(folder) / "recordings").is_dir()):
        pytest.skip("MFLQ_SHARED_DATA names no folder of recordings")
    return Path(folder)
