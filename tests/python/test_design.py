"""Controllers from logs with hidden states, judged by their exact cost on the true plant."""

from dataclasses import replace

import hidden_plants as plants
import numpy as np
import pandas
import pytest
from design_families import as_linear, draw_log, try_design
from hidden_plants import Experiment, Linear
from scipy.linalg import block_diag
from support import PAPER, assert_same_datasets, write_log

import mflq

pytestmark = pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
SPRING = plants.spring()
SPRING_GAIN = 0.75  # the position at rest under an input of 1


def design_for(plant, y, u, **keys):
    return mflq.design(x=y, u=u, dt=plant.step, **{"Q": plant.Q, "R": plant.R} | keys)


def spring_log(seed=0, samples=4000, **trial):
    return plants.record(SPRING, Experiment(samples, **trial), np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("family", "most"),
    [
        ("spring", 0.006),  # a memory with free weights has 1%
        ("random", 0.005),
        ("heater", 0.025),
        ("two masses", 0.025),
        ("random, 100 episodes of 80", 0.05),
        ("random, 3% of cells missing", 0.025),
        ("random, noise that grows with u", 0.025),
        ("spring, 20 step tests", 0.025),
        ("motor, period 5", 0.05),
    ],
)
def test_sound_logs_give_nearly_optimal_controllers_with_honest_costs(family, most):
    outcomes = [try_design(family, seed) for seed in range(10)]
    assert np.median([outcome.regret for outcome in outcomes]) < most
    assert sum(outcome.supported for outcome in outcomes) >= 8
    # The median distance is 0.67 if the standard errors are right, and over 2 if they are a third of that.
    assert 0.1 < np.median([outcome.cost_distance for outcome in outcomes]) < 2


@pytest.mark.parametrize("family", ["column with four dead times", "resonance, delay 40", "three light modes"])
def test_the_memory_grows_as_long_as_the_plant_needs(family):
    assert all(try_design(family, seed).regret < 0.05 for seed in range(2))


@pytest.mark.parametrize("family", ["pendulum, weak probe", "pendulum, a tenth of the data", "heater, smooth probe"])
def test_no_bad_controller_from_a_poor_log_is_supported(family):
    outcomes = [try_design(family, seed) for seed in range(12)]
    assert not all(outcome.supported for outcome in outcomes)
    assert all(outcome.regret < 0.4 for outcome in outcomes if outcome.supported)


def test_a_slower_controller_for_a_plant_that_needs_no_memory():
    plant = replace(plants.transfer([1], [1, 1], 0.3), V=1e-12 * np.eye(1))
    designs = [
        design_for(plant, *plants.record(plant, Experiment(2000, hold=1), np.random.default_rng(seed)), period=2)
        for seed in range(8)
    ]
    assert any(found.memory.sections == 0 for found in designs)
    assert all(plant.slowed(2).regret(as_linear(found.controller)) < 0.025 for found in designs)


def test_feedback_without_a_probe_is_never_supported():
    for seed in range(5):
        y, u = spring_log(seed, probe=0, closed=True)
        try:
            assert not design_for(SPRING, y, u).verdict.clean
        except mflq.InsufficientData:
            continue


def test_units_and_offsets_change_nothing_but_the_controllers_own():
    plant, y, u = draw_log("random", 3)
    plain = design_for(plant, y, u)
    of_y, of_u = 10.0 ** np.arange(3, 3 + y.shape[2]), 10.0 ** -np.arange(2, 2 + u.shape[2])
    other = design_for(plant, of_y * (y + 300), of_u * (u - 50), Q=plant.Q / of_y**2, R=plant.R / of_u**2)
    np.testing.assert_allclose(other.controller.D, np.outer(of_u, 1 / of_y) * plain.controller.D, rtol=1e-4)
    np.testing.assert_allclose(other.controller.u0, of_u * (plain.controller.u0 - 50), rtol=1e-6)
    assert other.regret.bound == pytest.approx(plain.regret.bound, rel=1e-2)


def test_the_set_point_is_an_equilibrium_within_its_error():
    distances = []
    for seed in range(12):
        y, u = spring_log(seed)
        found = design_for(SPRING, y + 20, u + 3, setpoint=20.6)
        assert found.controller.v0 == [20.6]
        distances.append(abs(found.controller.u0[0] - 3 - 0.6 / SPRING_GAIN) / found.stderr.u0[0])
    assert 0.2 < np.median(distances) < 1.5
    nearest = design_for(SPRING, y + 20, u + 3).controller
    assert nearest.v0 - 20 == pytest.approx(SPRING_GAIN * (nearest.u0 - 3), abs=0.02)
    assert nearest.v0 == pytest.approx(y.mean() + 20, abs=0.05)


def test_a_discount_counts_in_the_logs_time():
    controller = as_linear(design_for(SPRING, *spring_log(samples=20_000), discount=2).controller)
    near, far = (SPRING.cost(SPRING.best(fading)) for fading in (np.exp(-2 * SPRING.step), 1))
    assert abs(SPRING.cost(controller) - near) < 0.15 * (near - far)


def test_the_margins_are_where_the_true_loop_turns_unstable():
    plant, y, u = draw_log("pendulum", 0)
    found = design_for(plant, y, u)
    margins, controller = found.margins, as_linear(found.controller)
    for factor, inward in ((margins.gain, 0.93), (margins.gain_down, 1.07)):
        assert np.isfinite(replace(plant, B=factor * inward * plant.B).cost(controller))
        assert np.isinf(replace(plant, B=factor / inward * plant.B).cost(controller))
    samples = margins.delay / plant.step
    assert np.isfinite(plant.delayed(int(0.85 * samples)).cost(controller))
    assert np.isinf(plant.delayed(int(1.15 * samples) + 1).cost(controller))


def test_a_measured_disturbance_is_fed_forward_and_is_no_spike():
    # The disturbance is a third state. It pushes the spring, is read exactly, and costs nothing.
    A = np.block([[SPRING.A, SPRING.B], [np.zeros((1, 2)), 0.97]])
    plant = replace(
        SPRING,
        A=A,
        B=np.vstack([SPRING.B, [[0]]]),
        C=block_diag(SPRING.C, 1),
        W=block_diag(SPRING.W, 0.01),
        V=block_diag(SPRING.V, 1e-12),
        Q=np.diag([1.0, 0]),
    )
    v, u = (values[0] for values in plants.record(plant, Experiment(8000), np.random.default_rng(0)))
    frame = pandas.DataFrame({"y": v[:, 0], "sun [W]": v[:, 1], "force": u[:, 0]})
    keys = {"dt": plant.step, "states": "y", "inputs": ["sun [W]", "force"], "Q": 1, "R": plant.R}
    for listed in ([1], "sun"):
        found = mflq.design(frame, disturbances=listed, **keys)
        assert (found.controller.signals, found.controller.controls) == (["y", "sun [W]"], ["force"])
        assert found.verdict.clean
        assert plant.regret(as_linear(found.controller)) < 0.025
    frame.loc[500, "sun [W]"] = 30
    assert "spikes" not in mflq.design(frame, disturbances=[1], **keys).warning_codes
    with pytest.raises(mflq.InputError, match="mflq design"):
        mflq.learn(frame, disturbances=[1], **keys)


def test_a_jittery_clock_and_lost_samples():
    random = np.random.default_rng(0)
    y, u = (values[0] for values in spring_log(samples=20_000))
    t, kept = SPRING.step * (np.arange(len(y)) + random.uniform(-0.08, 0.08, len(y))), random.random(len(y)) > 0.01
    kept[9000:9500] = False
    found = mflq.design(t=t[kept], x=y[kept], u=u[kept], Q=1, R=SPRING.R)
    assert found.verdict.clean
    assert found.controller.dt == pytest.approx(SPRING.step, rel=0.01)
    assert SPRING.regret(as_linear(found.controller)) < 0.025
    with pytest.raises(mflq.InputError, match="even steps"):
        mflq.design(t=np.cumsum(random.exponential(size=len(y))), x=y, u=u, Q=1, R=1)


def both_modes(controller):
    """The controller as a deviation from the average feels it, and as the average does."""
    A, B, C, D = as_linear(controller)
    return Linear(A, B[:, :1], C, D[:, :1]), Linear(A, B[:, :1] + B[:, 1:], C, D[:, :1] + D[:, 1:])


@pytest.mark.parametrize("interacting", [False, True])
@pytest.mark.parametrize(("solution", "average_weight"), [("social", 0.25), ("nash", 0.5)])
def test_a_population_gets_the_best_loop_for_each_mode(interacting, solution, average_weight):
    # Without coupling in the dynamics, the game's average follows the optimum for the weight Q (1 - Gamma).
    coupled = interacting and solution == "social"
    average = replace(SPRING, A=SPRING.A + coupled * np.array([[0, 0], [0.05, 0]]), Q=average_weight * SPRING.Q)
    random = np.random.default_rng(0)
    own, mean = (plants.record(plant, Experiment(5000, episodes=6), random) for plant in (SPRING, average))
    y, u = (one - one.mean(axis=0) + other.mean(axis=0) for one, other in zip(own, mean, strict=True))
    found = design_for(SPRING, y, u, Gamma=0.5, solution=solution, interacting=interacting)
    assert found.controller.signals == ["x1", "average x1"]
    assert found.verdict.clean
    of_deviation, of_average = both_modes(found.controller)
    assert SPRING.regret(of_deviation) < 0.025
    assert average.regret(of_average) < 0.025 < average.regret(of_deviation)


@pytest.mark.command
def test_a_simulations_paths_give_the_exact_digital_gain(cli):
    A, B = np.array([[0.9, 0.2], [-0.1, 0.8]]), np.array([[0.1, 0], [0.3, 0.5]])
    text = f'[system]\ntime = "discrete"\nA = {A.tolist()}\nB = {B.tolist()}\nSigma = 0.3\n[cost]\nQ = 1\nR = 0.5\n'
    (cli.folder / "plant.toml").write_text(text)
    cli("simulate", "plant.toml", "-o", "paths.h5", "--set", "exploration.individual_amplitude=0.2")
    found = cli.json("design", "paths.h5", "-o", "one.h5", "--threads", 1)
    plant = plants.HiddenPlant(A, B, np.eye(2), 0.09 * np.eye(2), 1e-12 * np.eye(2), np.eye(2), 0.5 * np.eye(2), 1)
    assert found["verdict"]["clean"]
    assert plant.regret(Linear(*(np.array(found["controller"][name]) for name in "ABCD"))) < 0.005
    cli("design", "paths.h5", "-o", "two.h5", "--threads", 2)
    assert_same_datasets(cli.folder / "one.h5", cli.folder / "two.h5")


def test_the_papers_example_is_controlled_from_its_paths(cli):
    cli("simulate", PAPER, "-o", "paths.h5", "--paths", 20)
    found, exact = mflq.design(cli.folder / "paths.h5"), mflq.solve(PAPER)
    c = found.controller
    steady = c.D + c.C @ np.linalg.solve(np.eye(len(c.A)) - c.A, c.B)
    assert c.signals == ["x1", "x2", "average x1", "average x2"]
    assert not found.verdict.clean or np.linalg.norm(steady[:, :2] + exact.K) < 0.1 * np.linalg.norm(exact.K)


@pytest.mark.command
def test_what_cannot_apply_is_refused_by_name(cli):
    y, u = spring_log(samples=300)
    write_log(cli.folder / "log.csv", SPRING.step * np.arange(300), y, u)
    cli("import", "log.csv", "-o", "log.h5")
    cost = ["--set", "cost.Q=1", "--set", "cost.R=1"]
    settings = "cost.horizon=5 cost.target=1 cost.Q=-1 learning.delay=2 learning.estimator=filter learning.period=0"
    settings += (
        " learning.disturbances=[2] learning.disturbances=[1] learning.setpoint=[1,2] learning.population_size=9"
    )
    for setting in settings.split():
        assert setting.split("=")[0] in cli.refusal(2, "design", "log.h5", *cost, "--set", setting)
    assert "mflq design" in cli.refusal(2, "run", PAPER, "--set", "learning.period=2")
    assert "design -o" in cli.refusal(2, "export", "log.h5", "controller")


def test_limits_of_size():
    y, u = spring_log(samples=300)
    with pytest.raises(mflq.InputError, match="at most 20"):
        mflq.design(x=np.tile(y, 20), u=u, dt=1, Q=1, R=1)
    with pytest.raises(mflq.InsufficientData, match="too few"):
        mflq.design(x=y[0, :15], u=u[0, :15], dt=1, Q=1, R=1)
    with pytest.raises(mflq.InsufficientData, match="u1 never varies"):
        mflq.design(x=y, u=0 * u, dt=1, Q=1, R=1)


@pytest.mark.command
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("hair_dryer.dat", "--dt 0.08 --states 2 --inputs 1"),
        ("lamp.dat", "--time 1 --states 3 --inputs 2"),
        ("tclab_step.csv", "--time 1 --states 3 --inputs 2"),
        ("step_from_rest.csv", "--time Time --states T1 --inputs Q1"),
    ],
)
def test_public_logs_with_hidden_states_are_supported(cli, shared, name, flags):
    cli("import", shared / "recordings" / name, "-o", "log.h5", *flags.split())
    verdict = cli.json("design", "log.h5", "--set", "cost.Q=1", "--set", "cost.R=1")["verdict"]
    assert verdict["clean"]
    assert verdict["prediction_fit"][0] > 0.8
