"""What the commands print for people: the answer first, and little else."""

import re
import subprocess
import sys

import numpy as np
import pytest
from support import PAPER, ROOT

pytestmark = pytest.mark.command
COST = ["--set=cost.Q=1", "--set=cost.R=0.5"]


@pytest.fixture
def rig(cli):
    with (cli.folder / "rig.csv").open("w") as log:
        subprocess.run([sys.executable, ROOT / "examples" / "make_rig_log.py"], stdout=log, check=True)
    return ["import", "rig.csv", "--time=millis", "--time-unit=ms", "--episode=trial", "--inputs=volts"]


def cells(text, start):
    """Of the first line that starts so."""
    return re.split(r" {2,}", next(line.strip() for line in text.splitlines() if line.strip().startswith(start)))


@pytest.mark.slow
def test_learn_gives_the_verdict_the_policy_and_the_next_step_in_twenty_lines(cli, rig):
    cli(*rig, "--states=angle,rate", "-o", "rig.h5")
    brief = cli("learn", "rig.h5", *COST, "-o", "my gains.h5")
    assert len((brief.stdout + brief.stderr).splitlines()) <= 20
    assert brief.stdout.startswith("Verdict: the data support this answer.\n")
    assert "Next: `mflq-report 'my gains.h5' -o 'my gains.html'`" in brief.stdout
    assert not re.search(r"Ks|xbar|P\[|S\[|Lambda", brief.stdout)
    assert not re.search(r"x1|u1|state 1", brief.stdout + brief.stderr)

    exact = cli.json("learn", "rig.h5", *COST)
    _, names, value, error = cells(brief.stdout, "K[1,2]")
    assert names == "volts, rate"
    assert float(error) == pytest.approx(exact["stderr"]["K"][0][1], rel=0.05)
    assert abs(float(value) - exact["K"][0][1]) <= 0.05 * float(error)
    assert len(value.split(".")[1]) == len(error.split(".")[1])

    full = cli("learn", "rig.h5", *COST, "--verbose").stdout
    assert all(words in full for words in ("P[1,2]", "A[2,1]", "sensor[1]", "for angle", "stability margin"))
    assert "Ks" not in full


def test_a_doubtful_verdict_names_its_reasons(cli):
    printed = cli("run", PAPER, "--dt", 0.02).stdout
    assert re.match(r"Verdict: DOUBTFUL \(.*coarse_for_probe", printed)
    assert "Next: do what the warnings say" in printed


def test_simulate_and_run_take_the_step(cli):
    assert cli.json("simulate", PAPER, "--dt", 0.01, "-o", "data.h5")["steps"] == 1090
    assert cli.json("run", PAPER, "--dt=0.002", "-o", "run.h5")["dt"] == 0.002
    assert "simulation.dt" in cli.refusal(2, "run", PAPER, "--dt", "0")


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e7])
def test_costs_of_any_size_keep_their_columns(cli, scale):
    job = ["evaluate", PAPER, "--paths=64", f"--set=initial.high={4 * np.sqrt(scale)}"]
    cost, row = cli.json(*job)["cost"], [float(cell) for cell in cells(cli(*job).stdout, "40")]
    expected = [
        40,
        cost["simulated"],
        cost["stderr"],
        cost["exact"],
        cost["centralized"],
        cost["gap"],
        40 * cost["gap"],
    ]
    np.testing.assert_allclose(row, expected, rtol=0.05)


def test_solve_leaves_out_what_does_not_apply(cli):
    alone = cli("solve", PAPER, "--set=cost.Gamma=0", "--verbose").stdout
    assert alone.startswith("The exact policy is u = -K x.\n")
    assert re.findall(r"^\w+$", alone, re.MULTILINE) == ["K", "P", "Lambda"]
    assert re.findall(r"^\w+$", cli("solve", PAPER).stdout, re.MULTILINE) == ["K", "Ks", "P"]


def test_a_refusal_starts_with_its_cause_and_has_a_line_for_each_sentence(cli):
    lines = cli.refusal(3, "run", PAPER, "--set=exploration.amplitude=0").splitlines()
    assert re.match(r"mflq: .*excit", lines[0])
    assert len(lines) > 1
    assert all(line.startswith("  ") for line in lines[1:])
    assert not any(re.search(r"\. [A-Z]", line) for line in lines)


@pytest.mark.slow
def test_a_study_of_a_zero_mean_field_is_one_table_on_a_natural_scale(cli):
    job = ["study", ROOT / "examples" / "systemic_risk.toml", "--paths=100,400", "--repeats=5", "--dt=0.01"]
    brief = cli(*job).stdout
    assert len(brief.splitlines()) <= 12
    assert "agents in populations of 20" in brief
    assert "mean field*" in brief
    assert "* The exact value is near zero" in brief
    full = cli(*job, "--verbose").stdout
    assert "independent" not in full
    assert 'A "-" under' in full

    found = cli.json(*job)
    assert "mean_field_identified" in found["near_zero"]
    assert "K" not in found["near_zero"]
    # The banks start with a spread of 1, and their average is known far better than that.
    assert all(0 < row["error"]["mean_field_identified"]["median"] < 0.3 for row in found["rows"])
    assert found["rates"][0]["paths_needed"]["mean_field_identified"] < 1e6
