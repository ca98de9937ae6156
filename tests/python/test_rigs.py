"""Learning from logs with the flaws of real rigs."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from rig import ALL_FLAWS, PAPER_PLANT, Flaws, random_plant, record
from scipy.signal import lfilter
from support import PAPER, RECORDINGS, relative_error, write_log

import mflq


def learn(log, plant=PAPER_PLANT, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mflq.MflqWarning)
        return mflq.learn(**log, **plant.cost(), **options)


def assert_right(learned, plant=PAPER_PLANT):
    # Five standard errors of a t with 31 degrees of freedom: 2e-5 for each entry.
    assert np.all(np.abs(learned.K - plant.gain()) < 5 * learned.stderr.K)
    assert np.linalg.norm(learned.stderr.K) < 0.05 * np.linalg.norm(learned.K)


@pytest.mark.parametrize(
    ("flaws", "estimator", "codes"),
    [
        (Flaws(), "instrumental", []),
        (Flaws(noise=0.001), "instrumental", []),
        (Flaws(noise=0.01), "filter", []),
        (Flaws(noise=0.2), "filter", []),
        (Flaws(rounding=0.05), "filter", []),
        (Flaws(delay=3), "instrumental", ["delay"]),
        (Flaws(delay=10, noise=0.02), "filter", ["delay"]),
        (Flaws(delay=-1), "instrumental", ["delay"]),
        (Flaws(spikes=0.001), "instrumental", ["spikes"]),
        (Flaws(missing=0.05), "instrumental", ["bad_rows"]),
        (Flaws(refresh=5, noise=0.01), "filter", ["stale_signal"]),
        (ALL_FLAWS, "filter", ["bad_rows", "spikes", "delay"]),
    ],
)
def test_each_flaw_is_named_and_allowed_for(flaws, estimator, codes):
    learned = learn(record(PAPER_PLANT, flaws, seed=100))
    assert_right(learned)
    assert (learned.estimator, learned.delay) == (estimator, flaws.delay)
    assert f"The {estimator} estimator was chosen, because" in learned.notes[0]
    assert sorted(set(learned.warning_codes)) == sorted(codes)
    assert learned.verdict.clean
    assert learned.verdict.stable_when_sampled
    if estimator == "filter":
        np.testing.assert_allclose(learned.sensor_noise, np.hypot(flaws.noise, flaws.rounding / 12**0.5), rtol=0.1)


@pytest.mark.parametrize(("states", "episodes"), [(3, 30), (8, 20)])
def test_the_filter_learns_random_plants_with_two_inputs(states, episodes):
    plant = random_plant(states, 2, channels=1, seed=states)
    learned = learn(record(plant, Flaws(noise=0.05, missing=0.02), 100, episodes), plant)
    assert learned.estimator == "filter"
    assert np.all(np.abs(learned.K - plant.gain()) < 5 * learned.stderr.K)
    assert relative_error(learned.K, plant.gain()) < 0.1


def test_the_filter_takes_uneven_steps():
    # Without feedback the input changes at every fifth sample only, so those between can go.
    calm = replace(PAPER_PLANT, A=PAPER_PLANT.A - 0.5 * np.eye(2), K0=np.zeros((1, 2)))
    log = record(calm, Flaws(noise=0.05), seed=100)
    kept = (np.arange(1000) % 5 == 0) | (np.random.default_rng(0).random(1000) < 0.5)
    learned = learn({"t": log["t"][kept], "x": log["x"][:, kept], "u": log["u"][:, kept]}, calm)
    assert learned.estimator == "filter"
    assert_right(learned, calm)


@pytest.mark.parametrize(
    ("flaws", "code", "words"),
    [
        (Flaws(lag=0.02), "depends_on_past_inputs", "missing state"),
        (Flaws(saturation=10), "nonlinear", "saturates"),
        (Flaws(friction=0.05), "nonlinear", "friction"),
        (Flaws(drift=0.2), "plant_changes", "changes while it is recorded"),
        (Flaws(saturation=10, noise=0.05), "nonlinear", "saturates"),
    ],
)
def test_a_plant_that_the_model_does_not_fit_is_not_supported(flaws, code, words):
    learned = learn(record(PAPER_PLANT, flaws, seed=100))
    assert not learned.verdict.clean
    assert words in learned.warnings[learned.warning_codes.index(code)]
    assert not any(key in text for text in learned.warnings for key in ("exploration.", "simulation."))


def test_a_missing_state_is_named_first():
    plant = random_plant(3, 1)
    log = record(plant, Flaws(), seed=100)
    learned = learn({**log, "x": log["x"][:, :, :2]}, replace(plant, Q=np.eye(2)))
    assert not learned.verdict.clean
    assert "state is probably missing" in learned.warnings[0]


def test_a_gain_that_is_too_fast_for_the_log_is_not_supported():
    calm = replace(PAPER_PLANT, D=0 * PAPER_PLANT.D, R=np.array([[1e-6]]))
    learned = learn(record(calm, Flaws(delay=3), seed=100), calm)
    assert "unstable_when_sampled" in learned.warning_codes
    assert not learned.verdict.stable_when_sampled
    gentler = replace(calm, R=np.array([[1e-4]]))
    assert (
        "unstable_when_sampled" in learn(record(calm, Flaws(delay=10), 100, 10), gentler, cost__horizon=1).warning_codes
    )


def test_a_given_delay_is_used_and_a_wrong_one_is_noticed():
    log = record(PAPER_PLANT, Flaws(delay=2), seed=100)
    np.testing.assert_array_equal(learn(log, delay=2).K, learn(log).K)
    assert not learn(log, delay=0).verdict.clean


def test_the_filter_doubts_itself_on_exact_sensors():
    assert "exact_sensors" in learn(record(PAPER_PLANT, Flaws(), 100, episodes=20), estimator="filter").warning_codes


def test_a_stale_signal_from_exact_sensors_is_not_supported():
    learned = learn(record(PAPER_PLANT, Flaws(refresh=5), 100, episodes=10))
    assert {"stale_signal", "exact_sensors"} <= set(learned.warning_codes)
    assert not learned.verdict.clean


def test_the_filter_is_refused_by_name_where_it_cannot_work():
    with pytest.raises(mflq.InputError, match="filter"):
        mflq.run(PAPER, estimator="filter")
    random = np.random.default_rng(0)
    with pytest.raises(mflq.InputError, match="limited to 10 states"):
        mflq.learn(
            t=np.arange(500), x=random.normal(size=(500, 11)), u=random.normal(size=500), Q=1, R=1, estimator="filter"
        )


@pytest.mark.command
def test_a_spike_is_named_by_its_line(cli):
    log = record(PAPER_PLANT, Flaws(), seed=100, episodes=20)
    log["x"][1, 498, 1] = 999
    write_log(cli.folder / "log.csv", **log)
    cli("import", "log.csv", "-o", "log.h5")
    learned = cli.json("learn", "log.h5", "--problem", PAPER)
    assert (learned["spikes"], learned["warning_codes"]) == (1, ["spikes"])
    assert "x2 = 999 at log.csv:1500" in learned["warnings"][0]
    assert relative_error(learned["K"], PAPER_PLANT.gain()) < 0.1


def test_real_jumps_are_no_spikes():
    log = record(PAPER_PLANT, Flaws(), seed=100, episodes=20)
    log["x"][3, 500:] += 30
    assert learn(log, delay=0).spikes == 0


def learn_recording(cli, shared, name):
    cli("import", shared / "recordings" / name, "-o", "log.h5", *RECORDINGS[name].split())
    return cli.json("learn", "log.h5", "--set", "cost.Q=1", "--set", "cost.R=1")


@pytest.mark.command
def test_two_heaters_give_the_gain_of_an_output_error_fit(cli, shared):
    learned = learn_recording(cli, shared, "tclab_two_heaters.txt")
    assert relative_error(learned["K"], np.array([[0.384, -0.002], [-0.031, 0.095]])) < 0.2


@pytest.mark.command
@pytest.mark.parametrize(
    ("name", "trouble"),
    [
        ("tclab_step.csv", "state is probably missing"),
        ("emps.mat", "state is probably missing"),
        ("emps.csv", "friction"),
        ("bldc.mat", "refreshed more slowly"),
        ("ball_and_beam.mat", "state is probably missing"),
    ],
)
def test_a_real_recording_has_its_trouble_named_first(cli, shared, name, trouble):
    learned = learn_recording(cli, shared, name)
    assert trouble in learned["warnings"][0]
    assert not learned["verdict"]["clean"]


def test_sensor_noise_beyond_the_filters_size_is_doubted_without_advising_the_filter():
    plant = random_plant(11, 2, channels=1, seed=11)
    learned = learn(record(plant, Flaws(noise=0.02), 100, episodes=20), plant)
    assert learned.warning_codes[0] == "correlated_residuals"
    assert "more than 10 states" in learned.warnings[0]
    assert not any("--estimator filter" in text for text in learned.warnings)


def test_a_positive_correlation_is_not_blamed_on_the_sensors():
    plant = random_plant(3, 1)
    log = record(plant, Flaws(), seed=100, episodes=20)
    learned = learn({**log, "x": log["x"][:, :, :2]}, replace(plant, Q=np.eye(2)), discrete=True)
    assert learned.verdict.residual_correlation.max() > 0.1
    assert not any("sensors" in text for text in learned.warnings)


def test_the_instrumental_estimator_names_a_stale_signal():
    with pytest.raises(mflq.InsufficientData, match="refreshed only every few samples"):
        learn(record(PAPER_PLANT, Flaws(refresh=5), 100, episodes=10), estimator="instrumental")


@pytest.mark.parametrize("sees_true_state", [False, True])
def test_a_controller_that_sees_more_than_the_log_widens_the_error_bars(sees_true_state):
    # dx = (u - x / 2) dt + 0.1 dw under u = -2x + rare steps. If x there is the true state, B comes out 25% low.
    random, decay = np.random.default_rng(0), np.exp(-0.05)
    probe, noise = random.normal(size=200).repeat(200), 0.08 * random.normal(size=40_000)
    extra = probe if sees_true_state else probe - 2 * noise
    x = lfilter([0, 1], [1, 4 - 5 * decay], 2 * (1 - decay) * extra + np.sqrt(0.001) * random.normal(size=probe.size))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mflq.MflqWarning)
        learned = mflq.learn(dt=0.1, x=x + noise, u=extra - 2 * x, Q=1, R=1)
    assert learned.delay_time == 0
    assert abs(learned.B[0, 0] - 1) < 3 * learned.stderr.B[0, 0]
    assert (learned.stderr.B[0, 0] > 0.05) == sees_true_state
    assert learned.warning_codes[:1] == ["weak_probe"] * sees_true_state


def test_a_delay_in_time_on_an_uneven_clock_is_within_the_error_bars():
    # dx = (1.5 u - x / 2) dt + 0.01 dw, where each input takes over 0.5 after it is logged. B comes out 5% low.
    random = np.random.default_rng(0)
    t, u = 0.05 * (np.arange(4000) + random.uniform(-0.1, 0.1, 4000)), random.normal(size=4000)
    events = np.sort(np.r_[t, t + 0.5])
    acting = np.r_[0, u][np.searchsorted(t + 0.5, events, side="right")]
    x = [0.0]
    for span, push in zip(np.diff(events), acting, strict=False):
        x.append(x[-1] + np.expm1(-span / 2) * (x[-1] - 3 * push) + 0.01 * np.sqrt(span) * random.normal())
    with pytest.warns(mflq.MflqWarning):
        learned = mflq.learn(t=t, x=np.interp(t, events, x), u=u, Q=1, R=1)
    assert abs(learned.B[0, 0] - 1.5) < 2 * learned.stderr.B[0, 0] < 0.3
    assert abs(learned.delay_time - 0.5) < 3 * learned.stderr.delay_time


def test_feedback_on_the_logged_state_does_not_hide_a_delay():
    for seed in range(4):
        assert learn(record(PAPER_PLANT, ALL_FLAWS, seed)).delay == ALL_FLAWS.delay
