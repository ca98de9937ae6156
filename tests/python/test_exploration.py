"""A run that is given only a system and a cost, and one that is given some settings too."""

import re
import sys

import numpy as np
import pytest
import tomllib
from support import ROOT

import mflq

sys.path.append(str(ROOT / "bench"))
import untuned  # noqa: E402

UNSTABLE = {"time": "discrete", "A": 2, "B": 1, "B_mean": 0.1, "Sigma": 0.1, "Q": 1, "R": 1}
COUPLED = {"A": -1, "B": 1, "B_mean": 0.2, "Sigma": 0.1, "Q": 1, "R": 1}
STIFF = {"A": -900, "B": 300, "C": 3, "Q": 1, "R": 1}


def settings_of(problem, file, job=mflq.run, **keys):
    job(problem, file, force=True, save_paths=0, **keys)
    stored = tomllib.loads(mflq.info(file).problem)
    return stored["exploration"] | stored["simulation"]


def chosen_in(result):
    """The keys that a note names, as keywords."""
    pairs = re.findall(r"(\w+)\.(\w+) = (\[.*?\]\]|[\w.+-]*\w)", " ".join(result.notes))
    return {f"{section}__{key}": tomllib.loads(f"v = {value}")["v"] for section, key, value in pairs}


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
@pytest.mark.parametrize("varied", [False, True])
def test_random_problems_need_no_tuning(varied):
    # scripts/untuned runs many more. These are the first small ones, whatever their outcome.
    problems = (untuned.random_problem(seed, varied=varied) for seed in range(1000))
    small = (one for one in problems if len(one["system"]["A"]) <= 2 and "horizon" not in one["cost"])
    outcomes = [untuned.outcome_of(next(small)) for _ in range(10)]
    # At a true rate of 97%, more than two misses in ten have a chance of 0.3%.
    assert sum(not outcome.startswith("right") for outcome in outcomes if outcome != "unsolvable") <= 2, outcomes
    assert outcomes.count("unsolvable") <= 2


@pytest.mark.parametrize("keys", [UNSTABLE, STIFF, COUPLED | {"A": 40, "A_mean": 5, "B": 10}])
def test_the_keys_in_the_note_reproduce_the_run(keys):
    found = mflq.run(**keys)
    assert found.verdict.clean
    assert untuned.gain_error(found, found.exact) < 0.05
    assert chosen_in(found)
    np.testing.assert_array_equal(mflq.run(**keys, **chosen_in(found)).K, found.K)


@pytest.mark.parametrize("keys", [UNSTABLE | {"K0": 1.6}, COUPLED | {"amplitude": 2}, COUPLED | {"sinusoids": 20}])
def test_one_exploration_key_does_not_switch_off_the_agents_own_probes(keys):
    found = mflq.run(**keys)
    assert found.verdict.clean
    assert chosen_in(found)["exploration__individual_amplitude"] == 1


def test_a_probe_that_was_switched_off_stays_off():
    with pytest.raises(mflq.InsufficientData, match="cannot tell B from B_mean"):
        mflq.run(**COUPLED, K0=0, individual_amplitude=0)


def test_a_value_that_equals_its_default_is_still_given(tmp_path):
    file = tmp_path / "out.h5"
    brief = COUPLED | {"duration": 2}
    assert settings_of(None, file, mflq.simulate, **brief)["max_frequency"] == 5
    assert settings_of(None, file, mflq.simulate, **brief, max_frequency=100)["max_frequency"] == 100
    assert settings_of(None, file, **STIFF)["dt"] < 0.001
    with pytest.warns(mflq.MflqWarning, match="too coarse"):
        assert settings_of(None, file, **STIFF, dt=0.001)["dt"] == 0.001
    assert settings_of(None, file, **UNSTABLE, duration=10.9)["duration"] == 10.9


def test_a_run_that_works_keeps_the_paths_of_a_plain_simulation(tmp_path):
    keys = COUPLED | {"B_mean": 0, "A_mean": 0.2, "amplitude": 2}
    assert not chosen_in(mflq.run(None, tmp_path / "run.h5", **keys))
    mflq.simulate(None, tmp_path / "plain.h5", **keys)
    with mflq.open(tmp_path / "run.h5") as run, mflq.open(tmp_path / "plain.h5") as plain:
        np.testing.assert_array_equal(run["paths/x"], plain["paths/x"])


def test_a_resumed_run_keeps_the_exploration_that_was_chosen(tmp_path):
    first = mflq.run(None, tmp_path / "out.h5", **UNSTABLE)
    more = mflq.run(None, tmp_path / "out.h5", resume=True, paths=400, **UNSTABLE)
    assert (more.paths, chosen_in(more)) == (400, chosen_in(first))


@pytest.mark.parametrize("resume", [False, True])
def test_a_checkpoint_of_the_failed_first_try_is_replaced(tmp_path, resume):
    keys = STIFF | {"paths": 2000, "checkpoint_seconds": 0, "save_paths": 0}
    found = mflq.run(None, tmp_path / "out.h5", resume=resume, **keys)
    assert found.verdict.clean
    np.testing.assert_array_equal(found.K, mflq.run(**keys).K)


def test_a_note_says_how_many_paths_would_make_the_gains_precise():
    keys = {"A": -0.3, "B": 1, "Sigma": 3, "amplitude": 0.5, "Q": 1, "R": 1}
    rough = mflq.run(**keys)
    assert rough.stderr.K / rough.K > 0.018
    paths = int(re.search(r"About (\d+) paths", " ".join(rough.notes))[1])
    precise = mflq.run(**keys, simulation__paths=paths)
    np.testing.assert_allclose(precise.stderr.K / precise.K, 0.01, rtol=0.3)


def test_agents_watch_an_average_that_K_alone_does_not_hold():
    keys = COUPLED | {"A_mean": 2}
    assert 'population.mean_field = "observed"' in " ".join(mflq.run(**keys).notes)
    with pytest.raises(mflq.NoAnswer, match="must watch it"):
        mflq.run(**keys, population__mean_field="computed")
