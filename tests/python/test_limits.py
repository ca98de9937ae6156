"""Requests that are too large, and jobs that are stopped."""

import _thread
import resource
import signal
import threading
import time

import numpy as np
import pytest
from support import PAPER, ROOT

import mflq
from mflq import report

BANKS = ROOT / "examples" / "systemic_risk.toml"


def with_four_gigabytes():
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))


@pytest.mark.parametrize("problem", [[BANKS], [PAPER, "--set", "population.mean_field=observed"]])
def test_a_population_that_does_not_fit_is_refused_before_any_is_simulated(cli, problem):
    message = cli.refusal(2, "evaluate", *problem, "--agents", "200000,10000000", preexec_fn=with_four_gigabytes)
    assert "Lower population.agents" in message
    assert "save_every" not in message


@pytest.mark.parametrize("problem", [PAPER, BANKS])
def test_a_huge_population_gets_its_exact_costs_alone(cli, problem):
    outcome = cli("evaluate", problem, "--agents", "1e12,400", "--paths", 400, "-o", "costs.h5")
    assert "skipped" in outcome.stdout
    assert "The simulation of 1000000000000 agents was skipped" in outcome.stderr
    huge, small = cli.json("evaluate", problem, "--agents", "1e12,400", "--paths", 400)["populations"]
    assert (huge["cost"]["simulated"], huge["cost"]["paths"]) == (None, 0)
    assert huge["cost"]["exact"] == pytest.approx(small["cost"]["exact"], rel=0.02)
    assert report.main([str(cli.folder / "costs.h5"), "-o", str(cli.folder / "costs.html")]) == 0
    assert "skipped" in (cli.folder / "costs.html").read_text()


def test_the_advice_for_too_many_states_can_be_followed():
    keys = {"A": -np.eye(41), "B": np.ones(41), "Q": 1, "R": 1, "duration": 0.01}
    for more in ({}, {"learning_data": False}):
        with pytest.raises(mflq.InputError, match='"least-squares" and simulation.learning_data = false'):
            mflq.run(**keys, **more)
    with pytest.raises(mflq.InputError, match="No other estimator takes this problem"):
        mflq.run(**keys, solution="nash")
    # So little data give no gains, but the request itself is accepted.
    with pytest.raises(mflq.InsufficientData):
        mflq.run(**keys, learning_data=False, estimator="least-squares", window=0.002)


def test_ctrl_c_stops_a_solve_that_would_take_an_hour():
    # A shell starts background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Undamped oscillators that are barely controlled never let the gains settle.
    spin = np.random.default_rng(0).standard_normal((120, 120))
    threading.Thread(target=lambda: (time.sleep(1), _thread.interrupt_main()), daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mflq.solve(A=spin - spin.T, B=1e-3 * np.ones(120), Q=np.diag(np.arange(120.0)), R=1, cost__horizon=1e5)
