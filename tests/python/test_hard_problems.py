"""Exact answers where double precision is not enough, and the causes that refusals name."""

import json
import math

import numpy as np
import pytest
from precise import NoUniqueSolution, precise_gains, uneven_problem
from support import ROOT

import mflq

DOUBLE_INTEGRATOR = {"A": [[0, 1], [0, 0]], "B": [0, 1]}
FIRST_STATE = [[1, 0], [0, 0]]


def error_of(solved, precise, weights, index=0):
    """Of K and K + Ks together, in the user's units or in natural ones, whichever is larger."""
    gains = solved.schedule if index else {"K": [solved.K], "Ks": [solved.Ks]}
    found = np.array([gains["K"][index], gains["K"][index] + gains["Ks"][index]])
    return max(
        np.linalg.norm(w * (found - precise)) / (np.linalg.norm(w * np.array(precise)) or 1) for w in (weights, 1)
    )


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
@pytest.mark.parametrize("solution", ["social", "nash"])
@pytest.mark.parametrize(
    ("discrete", "finite", "count"), [(True, True, 60), (False, True, 10), (True, False, 20), (False, False, 20)]
)
def test_an_answer_is_right_to_six_digits_or_has_a_warning(discrete, finite, count, solution):
    answered = solvable = 0
    for seed in range(count):
        problem, x, u = uneven_problem(seed, discrete=discrete, finite=finite, solution=solution)
        try:
            precise = precise_gains(problem)
        except NoUniqueSolution:
            continue
        try:
            solved = mflq.solve(problem)
        except mflq.NoAnswer as refusal:
            # The reference steps over a pole, so it cannot say whether there is one.
            solvable += "Ks on the mean field becomes infinite" not in str(refusal)
            continue
        solvable += 1
        if solved.warning_codes:
            continue
        answered += 1
        assert error_of(solved, precise, np.outer(1 / u, x)) < 1e-6, seed
        if finite and (index := len(solved.schedule["time"]) // 8):
            later = precise_gains(problem, solved.schedule["time"][index])
            # A time is rounded, so it fixes the time to go to nine digits only if that is not too short.
            if solved.schedule["time"][index] < (1 - 1e-7) * problem["cost"]["horizon"]:
                assert error_of(solved, later, np.outer(1 / u, x), index) < 1e-6, seed
    assert solvable >= 0.7 * count
    assert answered >= 0.9 * solvable


def test_the_hard_problems_of_the_shared_folder(shared):
    for name, gains in json.loads((shared / "hard" / "expected.json").read_text()).items():
        solved = mflq.solve(shared / "hard" / f"{name}.toml")
        assert solved.residual < 1e-8
        for key, value in gains.items():
            np.testing.assert_allclose(solved[key], value, rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("weight", [1e10, 1e16, 1e24])
def test_a_terminal_weight_may_stand_for_a_constraint(weight):
    # To reach zero in T steps at least cost, take 1/T of the way each time.
    stepped = mflq.solve(time="discrete", A=1, B=1, Q=0, R=1, Q_terminal=weight, cost__horizon=10)
    np.testing.assert_allclose(stepped.schedule["K"].ravel(), 1 / (10 - np.arange(10) + 1 / weight), rtol=1e-8)
    # The cubic that stops a mass at the origin.
    smooth = mflq.solve(**DOUBLE_INTEGRATOR, Q=0, R=1, Q_terminal=weight, cost__horizon=2)
    np.testing.assert_allclose(smooth.K, [[6 / 2**2, 4 / 2]], rtol=1e-8)


@pytest.mark.parametrize("noise", [0, 1e-9])
def test_a_huge_entry_of_P_does_not_hide_the_error_of_a_small_one(noise):
    # The second state follows the first, which grows by 5e8. Its own gain is that of a scalar problem.
    solved = mflq.solve(A=[[1, 0], [0, -1]], B=[0, 1], C=noise, Q=[[1, -1], [-1, 1]], R=1, cost__horizon=20)
    assert solved.P[0, 0] > 1e16
    assert solved.K[0, 1] == pytest.approx(math.sqrt(2) - 1, rel=1e-9)


def test_the_residual_bounds_the_error_until_the_answer_is_refused():
    # The sum of the states doubles at each step, and no input moves it. P grows as 4^T in every entry.
    keys = {"time": "discrete", "A": [[1.25, 0.75], [0.75, 1.25]], "B": [1, -1], "Q": FIRST_STATE, "R": 1}
    settled = mflq.solve(**keys, cost__horizon=36).K
    np.testing.assert_allclose(mflq.solve(**keys, cost__horizon=38).K, settled, atol=1e-9)
    with pytest.warns(mflq.MflqWarning, match="Rounding leaves the gains uncertain"):
        blurred = mflq.solve(**keys, cost__horizon=50)
    assert 1e-8 < np.abs(blurred.K / settled - 1).max() < blurred.residual < 1e-3
    with pytest.raises(mflq.NoAnswer, match="cannot be computed to three digits"):
        mflq.solve(**keys, cost__horizon=60)


@pytest.mark.parametrize("time", ["continuous", "discrete"])
@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("diagonal", [0, 1])  # in discrete time, 0 makes K exactly zero
def test_settled_gains_are_not_followed_step_by_step(time, noise, diagonal):
    keys = {"A": [[diagonal, 1], [0, diagonal]], "B": [0, 1]} | {
        "D": [0, noise],
        "offset": [0, 1],
        "Q": 1,
        "R": 1,
        "Gamma": 0.3,
        "discount": 0.01,
    }
    forever, long = mflq.solve(**keys, time=time), mflq.solve(**keys, time=time, cost__horizon=1e12)
    for gain in ("K", "Ks", "k"):
        np.testing.assert_allclose(long[gain], forever[gain], rtol=1e-8, atol=1e-10)
    assert len(long.schedule["time"]) < 1000


def test_a_discrete_schedule_lists_every_step_of_a_moderate_horizon():
    schedule = mflq.solve(time="discrete", A=1, B=1, Q=1, R=1, cost__horizon=5000).schedule
    np.testing.assert_array_equal(schedule["time"], np.arange(5000))
    np.testing.assert_allclose(schedule["K"][:4900], (math.sqrt(5) - 1) / 2, rtol=1e-9)


def test_a_change_that_hides_in_a_chain_of_delays_is_not_skipped():
    # The input takes eight steps to reach the only state that costs anything, and only at the horizon.
    keys = {"time": "discrete", "A": np.eye(8, k=1) + np.eye(8, k=-7), "B": np.eye(8)[:, -1], "Q": 0, "R": 1}
    K = mflq.solve(**keys, Q_terminal=np.diag([1.0] + [0] * 7), cost__horizon=64).schedule["K"][::-1, 0, 0]
    np.testing.assert_allclose(K[7::8], 1 / np.arange(2, 10), rtol=1e-9)
    assert np.count_nonzero(K) == 8


def test_a_game_in_which_all_track_the_average():
    solved = mflq.solve(A=-1, B=1, Q=1, R=1, Gamma=1, discount=0.1, solution="nash")
    np.testing.assert_allclose([solved.K, solved.Ks], [[[0.4]], [[-0.4]]], rtol=1e-12)
    banks = mflq.solve(ROOT / "examples" / "systemic_risk.toml", cost__horizon=math.inf, discount=0.1)
    np.testing.assert_allclose([banks.K, -banks.Ks], 2.583524, rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "cause", "not_claimed"),
    [
        # The mean is m(0) cos(T - t) / cos T, which is zero at t = T - pi / 2.
        (
            {"A": 0, "B": 1, "Q": 1, "Gamma": 2, "cost__horizon": 3, "solution": "nash"},
            "Ks on the mean field becomes infinite at t = 1.429",
            "no equilibrium",
        ),
        ({"time": "discrete", "A": [[1, 0.1], [0, 1]], "B": [0, 1], "Q": [[0, 0], [0, 1]]}, "unit circle", "imaginary"),
        ({"time": "discrete", "A": 1, "B": 1, "Q": 1, "Gamma": 1}, "unit circle", "imaginary"),
        ({"A": np.eye(2), "B": [1, 0], "Q": 1, "cost__horizon": 1000}, "passes 1e150", "no lower bound"),
        ({"A": np.eye(2), "B": [1, 1], "Q": 1}, "not mean-square stabilizable", "ill-conditioned"),
        ({"A": 1, "B": 1, "D": 1, "Q": 1}, "not mean-square stabilizable", "ill-conditioned"),
        # Controllable, with P near 1e40.
        ({"A": np.diag(np.linspace(1, 2, 20)), "B": np.ones(20), "Q": 1}, "ill-conditioned", "not mean-square"),
    ],
)
def test_a_refusal_claims_no_more_than_was_shown(keys, cause, not_claimed):
    with pytest.raises(mflq.NoAnswer, match=cause) as refusal:
        mflq.solve(**keys, R=1)
    assert not_claimed not in str(refusal.value)
