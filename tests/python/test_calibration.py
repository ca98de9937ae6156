"""A short run of scripts/calibrate, on seeds that the performance page does not use."""

from dataclasses import replace

import numpy as np
import pytest
from calibration import coverage, try_log
from log_families import FAMILIES

import mflq

# The families that take least time, with the number of logs from each.
QUICK = {
    "no flaw": 20,
    "far from zero": 20,
    "short episodes": 10,
    "white probe": 10,
    "whole delay": 10,
    "fractional delay": 20,
    "delay of 11 to 60": 10,
    "input logged late": 10,
    "spikes, missing cells": 10,
    "sensor noise alone": 6,
    "sensor noise and delay": 8,
    "one population": 6,
    "5 or 10 of 100 agents": 4,
    "logger noise, rare steps": 10,
    "actuator lag": 10,
}


@pytest.fixture(scope="module")
def outcomes():
    return [try_log(name, seed) for name, count in QUICK.items() for seed in range(500, 500 + count)]


def test_the_verdict_and_the_error_bars_hold(outcomes):
    # Each limit is passed by chance in under 1 run of 200, if 1 answer in 500 is wrong, 5% are doubted and 93% cover.
    assert sum(outcome.supported and outcome.wrong for outcome in outcomes) <= 2
    assert (
        sum(outcome.supported and outcome.false_delay and FAMILIES[outcome.family].sound for outcome in outcomes) == 0
    )
    sound = [outcome for outcome in outcomes if FAMILIES[outcome.family].sound]
    assert sum(not outcome.supported for outcome in sound) <= 15
    covered = coverage(sound)
    for quantity in ("K", "Ks", "k", "P", "A", "B", "offset", "x0", "u0", "delay_time"):
        assert covered[quantity] > 0.86, quantity
    # Error bars that are far too wide would cover too.
    assert np.median([distance for outcome in sound for distance in outcome.distances.get("K", [])]) > 0.45


def test_the_instrument_catches_a_learner_that_is_wrong(monkeypatch):
    learn = mflq.learn

    def biased(**arguments):
        learned = learn(**arguments)
        return mflq.Result(dict(learned) | {"K": learned.K + 6 * learned.stderr.K + 0.03 * np.abs(learned.K)})

    monkeypatch.setattr(mflq, "learn", biased)
    found = [replace(try_log("no flaw", seed), supported=True) for seed in range(10)]
    assert sum(outcome.wrong for outcome in found) >= 8
    assert coverage(found)["K"] < 0.1
