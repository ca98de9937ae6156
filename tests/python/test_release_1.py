"""Calls written against release 1.0, with the numbers that it printed."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, datasets

import mflq
from mflq import plots

FIXTURES = ROOT / "tests" / "fixtures" / "format-1"
PROBLEM = FIXTURES / "problem.toml"
PRINTED = json.loads((FIXTURES / "printed.json").read_text())
# These say who wrote a file and when, or grow with the keys of a problem.
MAY_DIFFER = {"format_version", "program_version", "instruction_set", "problem", "seconds", "residual"}


def assert_keeps(now, before, where=""):
    """Every key is still there, with its value."""
    if isinstance(before, dict):
        for key in before.keys() - MAY_DIFFER:
            assert_keeps(now[key], before[key], f"{where}/{key}")
        assert before.keys() <= now.keys(), where
    elif isinstance(before, list):
        assert len(now) == len(before), where
        for one, other in zip(now, before, strict=True):
            assert_keeps(one, other, where)
    elif isinstance(before, str | bool):
        assert now == before, where
    elif before is None:
        assert now is None or not np.isfinite(now), where
    else:
        assert now == pytest.approx(before, rel=1e-6, abs=1e-9), where


@pytest.mark.command
@pytest.mark.parametrize("line", PRINTED)
def test_commands_print_what_they_did(cli, line):
    for name in ("problem.toml", "run.h5", "simulation.h5", "result.h5"):
        shutil.copy(FIXTURES / name, cli.folder)
    assert_keeps(cli.json(*line.split()), PRINTED[line])


def test_python_returns_what_it_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("problem.toml", "run.h5", "simulation.h5", "result.h5"):
        shutil.copy(FIXTURES / name, tmp_path)
    calls = [
        lambda: mflq.solve("problem.toml", R=np.array([[2]])),
        lambda: mflq.run("problem.toml", "new.h5", force=True, resume=False, threads=2, simulation__paths=120, seed=3),
        lambda: mflq.simulate("problem.toml", "simulation.h5", paths=900, resume=True),
        lambda: mflq.learn("run.h5", None, None, Gamma=0.5),
        lambda: mflq.learn("simulation.h5"),
        lambda: mflq.evaluate("problem.toml", policy="result.h5", agents=[3, 40], paths=64),
        lambda: mflq.study("problem.toml", paths=[32, 64], repeats=3, estimator="instrumental", target_error=0.02),
        lambda: mflq.info("run.h5"),
    ]
    for call, printed in zip(calls, PRINTED.values(), strict=True):
        shutil.copy(FIXTURES / "simulation.h5", tmp_path)
        result = call()
        assert isinstance(result, mflq.Result)
        assert_keeps(result, printed)
    with mflq.open("run.h5") as tree:
        assert tree["moments/mean"].sel(z="u1").size > 1
        assert all(draw(tree).axes for draw in (plots.paths, plots.convergence, plots.estimates, plots.mean_field))


@pytest.mark.command
def test_an_extended_run_equals_one_that_was_never_stopped(cli):
    shutil.copy(FIXTURES / "simulation.h5", cli.folder / "old.h5")
    cli("run", PROBLEM, "-o", "old.h5", "--paths", 900, "--resume")
    cli("run", PROBLEM, "-o", "new.h5", "--paths", 900)
    old, new = datasets(cli.folder / "old.h5"), datasets(cli.folder / "new.h5")
    np.testing.assert_allclose(old["paths/x"], datasets(FIXTURES / "simulation.h5")["paths/x"], rtol=1e-9, atol=1e-12)
    for name in ("moments/second", "result/K", "result/K_stderr"):
        np.testing.assert_allclose(old[name], new[name], rtol=1e-8, atol=1e-12, err_msg=name)
