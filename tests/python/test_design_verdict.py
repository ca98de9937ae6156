"""Logs that break an assumption of `design` must not be supported, and harmless ones that look like them must be."""

from dataclasses import replace

import hidden_plants as plants
import numpy as np
import pandas
import pytest
from design_families import as_linear, draw_log, try_design
from hidden_plants import Experiment

import mflq

pytestmark = pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
LAG = replace(plants.transfer([1], [1, 1], 0.3), R=0.1 * np.eye(1))


def design_for_lag(y, u):
    return mflq.design(x=y, u=u, dt=LAG.step, Q=1, R=0.1, threads=1)


def lag_log(seed=0, **trial):
    return plants.record(LAG, Experiment(3000, **trial), np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("family", "code"),
    [
        ("actuator clipped at 1.5", "small_movements_differ"),
        ("actuator clipped below", "small_movements_differ"),
        ("sensor clipped at 3", "output_saturates"),
        ("sensor that flattens", "output_saturates"),
        ("actuator with a rate limit", "small_movements_differ"),
        ("input logged 2 samples late", "input_logged_late"),
    ],
)
def test_the_broken_assumption_is_named_alone(family, code):
    for seed in range(5):
        outcome = try_design(family, seed)
        assert (outcome.supported, outcome.codes) == (False, [code])


@pytest.mark.parametrize("family", ["inverse response, episodes of 25", "pendulum, 100 episodes of 60"])
def test_episodes_shorter_than_the_plants_memory_support_no_bad_controller(family):
    outcomes = [try_design(family, seed) for seed in range(10)]
    assert all(outcome.regret < 0.25 for outcome in outcomes if outcome.supported)
    assert any(outcome.regret > 0.25 for outcome in outcomes)


def test_an_output_that_moves_in_the_row_of_its_input_is_named():
    y, u = lag_log(hold=5)
    found = design_for_lag(y + 0.2 * u, u)
    assert found.warning_codes == ["input_logged_late"]
    assert "in the same row" in found.warnings[0]


@pytest.mark.parametrize("kind", ["thermostat", "slow controller"])
def test_feedback_that_holds_its_input_is_not_taken_for_a_late_one(kind):
    for seed in range(5):
        random = np.random.default_rng(seed)
        laws = {
            "thermostat": lambda k, y, u: -np.sign(y) if abs(y) > 0.2 or k == 0 else u,
            "slow controller": lambda k, y, u, random=random: u if k % 5 else 0.3 * random.normal() - 2 * y,
        }
        found = design_for_lag(*plants.record_switched(LAG, laws[kind], random))
        assert found.verdict.clean
        assert LAG.regret(as_linear(found.controller)) < 0.05


def test_a_coarse_sensor_on_a_plateau_does_not_count_as_saturated():
    plant = plants.transfer([1], [1, 1], 0.01)
    for seed in range(5):
        y, u = plants.record(plant, Experiment(3000, hold=100, actuator=np.sign), np.random.default_rng(seed))
        coarse = np.round(y / 0.2) * 0.2
        assert np.mean(coarse == coarse.max()) > 0.2
        assert "output_saturates" not in design_for_lag(coarse, np.sign(u)).warning_codes


def test_a_mild_curve_is_supported():
    for seed in range(5):
        found = design_for_lag(*lag_log(seed, actuator=lambda u: 2 * np.tanh(u / 2)))
        assert found.verdict.clean
        assert LAG.regret(as_linear(found.controller)) < 0.1


def test_a_cost_that_is_mostly_distortion_is_not_supported():
    outcomes = [try_design("random, actuators clipped", seed) for seed in range(8)]
    assert sum(outcome.codes == ["small_movements_differ"] for outcome in outcomes) >= 2
    assert all(outcome.regret < 0.25 for outcome in outcomes if outcome.supported)
    assert np.median([outcome.cost_distance for outcome in outcomes]) < 2


def test_the_bound_shows_what_a_saturation_costs():
    for seed in range(5):
        plant, y, u = draw_log("actuator clipped at 1.5", seed)
        found = mflq.design(x=y, u=u, dt=plant.step, Q=plant.Q, R=plant.R)
        assert found.regret.bound == pytest.approx(plant.regret(as_linear(found.controller), on_readings=True), rel=0.5)


def test_agents_that_interact_are_supported_once_they_are_declared():
    for seed in range(3):
        y, u = plants.record_coupled(0.12, np.random.default_rng(seed))
        assert mflq.design(x=y, u=u, dt=1, Q=1, R=10).warning_codes == ["average_differs"]
        assert mflq.design(x=y, u=u, dt=1, Q=1, R=10, interacting=True).verdict.clean


def test_interaction_is_found_in_episodes_that_start_at_different_times():
    y, u = plants.record_coupled(0.12, np.random.default_rng(0))
    agent, t = np.indices(y.shape[:2]).reshape(2, -1)
    frame = pandas.DataFrame({"episode": agent, "t": t, "x": y.ravel(), "u": u.ravel()})[t >= agent]
    assert mflq.design(frame, Q=1, R=10).warning_codes == ["average_differs"]


def test_the_advice_names_a_column_that_is_a_copy():
    y, u = lag_log()
    found = mflq.design(x=y, u=np.concatenate([u, 2 * u], axis=2), dt=1, Q=1, R=0.1)
    assert not found.verdict.clean
    assert "u2 is proportional to u1" in found.warnings[0]


def test_the_refusal_of_a_slow_sensor_names_the_missing_values():
    y, u = lag_log()
    y[:, ::2] = np.nan
    with pytest.raises(mflq.InsufficientData, match="slower than the log"):
        design_for_lag(y, u)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("R", [0.5, 20])
def test_an_input_whose_sign_is_flipped_halfway_is_not_taken_for_a_useless_one(seed, R):
    # Around 5 and then around -5 with the same outputs, the first input seems to do nothing. If inputs are costly, a
    # controller that leaves it at 0 even has little regret on either half. But it rests far from the set point.
    random = np.random.default_rng(seed)
    A, B = np.array([[0.975, 0.01], [0.015, 0.96]]), np.array([[0.05, 0], [0.005, 0.035]])
    u, y = np.repeat(random.normal(size=(300, 2)), 10, axis=0), np.zeros((3000, 2))
    for k in range(2999):
        y[k + 1] = A @ y[k] + B @ u[k] + 0.02 * random.normal(size=2)
    u += [5, 2]
    assert mflq.design(x=y + 20, u=u, dt=0.05, Q=1, R=R).verdict.clean
    u[1500:, 0] *= -1
    flipped = mflq.design(x=y + 20, u=u, dt=0.05, Q=1, R=R)
    assert not flipped.verdict.clean
    assert R < 1 or "holds x1 at" in flipped.warnings[0]
