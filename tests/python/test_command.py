import csv
import io
import os
import pty
import signal

import h5py
import numpy as np
import pytest
from support import EXACT_K, PAPER, ROOT, assert_same_datasets, datasets, relative_error, settings

pytestmark = pytest.mark.command
QUICK = settings(duration=1)


def test_the_starter_problem_runs_and_prints_a_table(cli):
    (cli.folder / "problem.toml").write_text(cli("init").stdout)
    outcome = cli("run", "problem.toml", "-o", "run.h5")
    assert outcome.stderr == ""
    row = next(line.split() for line in outcome.stdout.splitlines() if "K[1,1]" in line)
    assert abs(float(row[1]) - EXACT_K[0, 0]) < 5 * float(row[2])
    assert float(row[3]) == pytest.approx(EXACT_K[0, 0], abs=1e-5)
    assert sorted(path.name for path in cli.folder.iterdir()) == ["problem.toml", "run.h5"]


@pytest.mark.slow
def test_the_larger_example_is_learned_without_warnings(cli):
    result = cli.json("run", ROOT / "examples" / "coupled_masses.toml")
    assert relative_error(result["K"], result["exact"]["K"]) < 0.02
    assert result["warnings"] == []


def test_json_has_the_documented_keys(cli, files):
    gains = {"P", "K", "Lambda", "S", "Ks", "Pi"}
    assert gains | {"warnings", "residual", "history"} <= cli.json("solve", PAPER).keys()
    learned = cli.json("learn", files / "run.h5")
    assert gains | {"A", "B", "warnings", "verdict", "mean_field"} <= learned.keys()
    assert learned["stderr"].keys() == gains | {"A", "B", "k"}
    evaluated = cli.json("evaluate", PAPER)
    assert evaluated["agents"] == 40
    assert evaluated["cost"]["centralized"] == pytest.approx(450.68620980, abs=1e-8)
    summary = cli.json("info", files / "run.h5")
    assert (summary["paths"], summary["steps"], summary["complete"]) == (300, 2000, True)


def test_learning_needs_only_the_data_and_can_change_the_cost(cli, files):
    data = cli.folder / "data.h5"
    data.write_bytes((files / "run.h5").read_bytes())
    with h5py.File(data, "r+") as file:
        file.attrs["problem"] = file.attrs["problem"].replace("A = [[0.3,", "A = [[30.0,")
    np.testing.assert_array_equal(cli.json("learn", data)["K"], datasets(data)["result/K"])

    (cli.folder / "cost.toml").write_text("[cost]\nQ = 1\nR = 0.2\nGamma = [[0.5, 0.2], [0, 0.1]]\n")
    learned = cli.json("learn", data, "--problem", "cost.toml")
    exact = cli.json("solve", PAPER, "--set", "cost.Q=1", "--set", "cost.R=0.2", "--set", "cost.Gamma=[0.5 0.2; 0 0.1]")
    for name in ("K", "Ks"):
        assert np.all(np.abs(np.subtract(learned[name], exact[name])) < 6 * np.array(learned["stderr"][name]))


def test_the_papers_estimator_says_that_it_is_poor_at_100_paths(cli):
    doubted = 0
    for seed in range(1, 7):
        process = cli.start(
            "run", PAPER, "--estimator", "least-squares", "--seed", seed, "--set", "simulation.learning_data=false"
        )
        doubted += "instrumental" in process.communicate()[1]
        assert process.returncode in (0, 3)
    assert doubted == 6


@pytest.mark.slow
def test_moments_that_mean_little_come_with_a_warning(cli):
    def warnings(*overrides):
        flags = [word for override in overrides for word in ("--set", override)]
        return " ".join(cli.json("simulate", PAPER, "-o", "out.h5", "--force", *flags)["warnings"])

    assert warnings("exploration.K0=0") == ""
    assert "diverging" in warnings("system.A=[[6,0],[0,6]]")
    assert "rare paths" in warnings("system.C=1.5", "system.D=[0,0]", "exploration.sinusoids=0")


def test_files_do_not_depend_on_the_threads(cli):
    for threads in (1, 2, 7):
        cli("run", PAPER, "-o", f"{threads}.h5", "--paths", 1333, "--threads", threads, *QUICK)
    assert_same_datasets(cli.folder / "1.h5", cli.folder / "2.h5")
    assert_same_datasets(cli.folder / "1.h5", cli.folder / "7.h5")


def test_thousands_of_stored_paths_have_the_stored_moments(cli):
    cli("simulate", PAPER, "-o", "data.h5", "--paths", 3001, *settings(duration=2.5, save_paths=10**6, save_every=7))
    data = datasets(cli.folder / "data.h5")
    z = np.concatenate([data["paths/x"], data["paths/u"]], axis=2)
    assert z.shape == (3001, 358, 3)
    np.testing.assert_array_equal(data["paths/time"], 7 * np.arange(358) * 0.001)
    np.testing.assert_allclose(data["moments/mean"], z.mean(0), atol=1e-11)
    np.testing.assert_allclose(data["moments/mean_stderr"], z.std(0, ddof=1) / np.sqrt(3001), rtol=1e-10)
    np.testing.assert_allclose(data["moments/second"], np.einsum("pti,ptj->tij", z, z) / 3001, atol=1e-10)
    # The probe is the one that the file describes.
    probe = np.sin(np.outer(data["paths/time"], data["probe/frequencies"][0])).sum(1)
    np.testing.assert_allclose(z[7, :, 2], probe - z[7, :, :2] @ [6, -3], atol=1e-10)
    groups = np.array([(z[group::16, :, 0] ** 2).mean(0) for group in range(16)])
    np.testing.assert_allclose(data["moments/second_stderr"][:, 0, 0], groups.std(0, ddof=1) / 4, rtol=0.01)


@pytest.mark.parametrize(
    ("override", "status", "words"),
    [
        ("system.B=[[1],[2],[3]]", 2, "system.B has 3 rows"),
        ("system.A=[[nan,0],[0,1]]", 2, "NaN"),
        ("cost.R=-9", 3, "not convex"),
        ("simulation.pahts=3", 2, "Did you mean simulation.paths?"),
        ("simulation.dt=1e-11", 2, "of memory"),
        ("exploration.sinusoids=0", 3, "Too little excitation"),
        ("system.A=[[200,0],[1,0]]", 3, "diverged"),
        ("system.B=[[0],[0]]", 3, "not mean-square stabilizable"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_the_output_intact(cli, override, status, words):
    (cli.folder / "out.h5").write_text("precious")
    assert words in cli.refusal(status, "run", PAPER, "-o", "out.h5", "--force", *QUICK, "--set", override)
    assert [path.read_text() for path in cli.folder.iterdir()] == ["precious"]


def test_nothing_is_replaced_without_force_and_no_input_ever(cli, files):
    (cli.folder / "out").write_bytes(PAPER.read_bytes())
    for job in (
        ["run", PAPER],
        ["simulate", PAPER],
        ["learn", files / "run.h5"],
        ["evaluate", PAPER],
        ["study", PAPER],
        ["import", files / "run.h5"],
        ["export", files / "run.h5", "results"],
    ):
        assert "--force" in cli.refusal(2, *job, "-o", "out")
    assert "would overwrite" in cli.refusal(2, "run", "out", "-o", "out", "--force")
    assert (cli.folder / "out").read_bytes() == PAPER.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Name a command"),
        (["simulate", PAPER, "--resume"], "nothing to resume"),
        (["solve", "absent.toml"], "No such file"),
        (["solve", PAPER, "--threads", "many"], "whole number"),
        (["run", PAPER, "--threads", "0"], "between 1 and"),
        (["run", PAPER, "--fast"], "mflq run --help"),
        (["simulate", PAPER, "-o", "absent/out.h5"], "folder exists"),
        (
            ["simulate", PAPER, "-o", "out.h5", "--paths", "1e12", "--set", "simulation.save_paths=1e12"],
            "Lower simulation.save_paths",
        ),
    ],
)
def test_bad_usage_exits_with_2(cli, arguments, words):
    assert words in cli.refusal(2, *arguments)


def test_every_command_has_help_with_an_example(cli):
    for command in ("init", "run", "simulate", "learn", "solve", "evaluate", "study", "import", "export", "info"):
        assert command in cli("--help").stdout
        assert f"Example: mflq {command}" in cli(command, "--help").stdout


def test_a_terminal_gets_a_progress_bar_with_the_time_remaining(cli):
    screen, terminal = pty.openpty()
    process = cli.start("simulate", PAPER, "-o", "out.h5", "--paths", 10**9, stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"remaining" not in shown:
        shown += os.read(screen, 1000)
    process.send_signal(signal.SIGINT)
    process.communicate()
    os.close(screen)
    assert b"simulating [" in shown
    assert process.returncode == 130


def test_a_learned_policy_costs_a_little_more_than_the_exact_one(cli, files):
    exact = cli.json("evaluate", PAPER, "--agents", "40,400,4000")
    gaps = [row["agents"] * row["cost"]["gap"] for row in exact["populations"]]
    np.testing.assert_allclose(gaps, 0.707, atol=0.002)
    learned = cli.json("evaluate", PAPER, "--policy", files / "result.h5")["cost"]
    assert learned["exact"] == datasets(files / "run.h5")["population/cost_exact"][0]
    assert exact["cost"]["exact"] < learned["exact"] < 1.01 * exact["cost"]["exact"]
    assert "does not fit" in cli.refusal(
        2, "evaluate", ROOT / "examples" / "coupled_masses.toml", "--policy", files / "run.h5"
    )


def test_a_study_stores_every_repeat_and_counts_failures(cli):
    study = cli.json(
        "study", PAPER, "--paths", "2,64", "--repeats", 5, "-o", "study.h5", "--csv", "study.csv", *settings(duration=2)
    )
    stored = datasets(cli.folder / "study.h5")
    rows = {(row["estimator"], row["paths"]): (index, row) for index, row in enumerate(study["rows"])}
    assert rows["least-squares", 2][1]["failures"] == 5
    assert rows["least-squares", 2][1]["error"]["K"]["median"] is None
    index, row = rows["instrumental", 64]
    errors = stored["study/error"][index, :, 1]
    np.testing.assert_allclose(
        [row["error"]["K"][key] for key in ("p10", "median", "p90")], np.percentile(errors, [10, 50, 90])
    )
    again = cli.json("run", PAPER, "--paths", 64, "--seed", stored["study/seed"][index, 3], *settings(duration=2))
    assert relative_error(again["K"], again["exact"]["K"]) == pytest.approx(errors[3], rel=1e-12)
    assert cli("export", "study.h5", "study").stdout == (cli.folder / "study.csv").read_text()


@pytest.mark.slow
def test_a_step_sweep_separates_bias_from_sampling_error(cli):
    study = cli.json(
        "study",
        PAPER,
        "--paths",
        200,
        "--dt",
        "0.1,0.005",
        "--repeats",
        12,
        "--estimator",
        "instrumental",
        "--set",
        "exploration.max_frequency=2",
        *settings(scheme="euler"),
    )
    fine, coarse = (row["bias"]["K"] / row["bias_floor"]["K"] for row in study["rows"])
    assert fine < 5 < coarse


def test_exported_tables_hold_the_files_numbers_exactly(cli, files):
    data = datasets(files / "run.h5")

    def column(table, name):
        return [float(row[name]) for row in csv.DictReader(io.StringIO(cli("export", files / "run.h5", table).stdout))]

    np.testing.assert_array_equal(column("paths", "x2"), data["paths/x"][:, :, 1].ravel())
    np.testing.assert_array_equal(column("moments", "second_x1_u1"), data["moments/second"][:, 0, 2])
    np.testing.assert_array_equal(
        column("mean-field", "monte_carlo_stderr_x2"), data["mean_field/monte_carlo_stderr"][:, 1]
    )
    np.testing.assert_array_equal(column("results", "stderr")[4:6], data["result/K_stderr"][0])
    np.testing.assert_array_equal(column("costs", "exact"), data["population/cost_exact"])
    assert "has no /study" in cli.refusal(2, "export", files / "run.h5", "study")
