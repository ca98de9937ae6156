import h5py
import numpy as np
import pytest
from known_logs import Rig, write_down
from known_plants import KnownPlant
from scipy.signal import lfilter
from support import EXACT_K, PAPER, ROOT, record_paper_system, relative_error, write_log

import mflq

COST = {"Q": np.diag([3, 2]), "R": 1.25, "Gamma": 0.9}
A, B = np.array([[0, 1], [-2, -0.8]]), np.array([[0], [1.5]])


def record_two_levels(seed, levels, additive, through_input):
    """An oscillator under a binary input, by Euler's scheme on a fine grid."""
    random = np.random.default_rng(seed)
    u = random.choice(levels, (40, 50, 1)).repeat(8, axis=1).astype(float)
    x = np.zeros((40, 400, 2))
    now = random.normal(size=(40, 2))
    for k in range(400):
        x[:, k] = now
        for dw in random.normal(0, np.sqrt(0.001), (20, 3, 40)):
            noise = additive * dw[:2].T + through_input * u[:, k] * [0, 1] * dw[2:].T
            now = now + 0.001 * (now @ A.T + u[:, k] @ B.T) + noise
    return {"t": 0.02 * np.arange(400), "x": x, "u": u}


def test_a_shifted_log_gives_the_same_gains_and_a_shifted_mean_field():
    t, x, u = record_paper_system(1, episodes=50)
    plain = mflq.learn(t=t, x=x, u=u, **COST)
    shifted = mflq.learn(t=t, x=x + [20, 5], u=u + 3, **COST)
    assert relative_error(plain.K, EXACT_K) < 0.03
    np.testing.assert_allclose(shifted.K, plain.K, rtol=1e-8)
    assert np.all(np.abs(shifted.offset - [-10.1, 15.5]) < 5 * shifted.stderr.offset)
    assert not plain.operating_point.x.any()
    np.testing.assert_allclose(shifted.mean_field.identified[0], x[:, 0].mean(0) + [20, 5])
    np.testing.assert_allclose(shifted.mean_field.identified[-1], shifted.operating_point.x, atol=0.1)
    np.testing.assert_allclose(shifted.operating_point.x, [20, 5], atol=0.5)
    assert "offset" not in mflq.learn(t=t, x=x, u=u, offset=False, **COST)


def test_the_command_and_the_report_show_the_operating_point(cli):
    t, x, u = record_paper_system(2, episodes=20, seconds=5)
    write_log(cli.folder / "log.csv", t, x + [20, 5], u + 3)
    cli("import", "log.csv", "-o", "data.h5", "--save-paths", 0)
    printed = cli("learn", "data.h5", "--problem", PAPER, "-o", "result.h5", "--verbose").stdout
    assert "u = u0 - K (x - x0)" in printed
    assert "offset[2]" in printed
    with h5py.File(cli.folder / "result.h5") as file:
        assert f"offset,1,1,{file['result/offset'][0].item()!r}" in cli("export", "result.h5", "results").stdout
        error = file["result/operating_input_stderr"][0].item()
        assert error > 0
        assert f",{error!r}\n" in cli("export", "result.h5", "results").stdout


@pytest.mark.parametrize("levels", [(-1, 1), (0, 1), (1e6, 1e6 + 2)])
def test_two_level_inputs_are_learned_from(levels):
    log = record_two_levels(1, np.subtract(levels, levels[0] + 1), additive=0.02, through_input=0)
    learned = mflq.learn(**{**log, "u": log["u"] + levels[0] + 1}, Q=1, R=1)
    assert relative_error(learned.K, mflq.solve(A=A, B=B, Q=1, R=1).K) < 0.02


def test_what_two_levels_leave_open_is_bounded():
    with pytest.warns(mflq.MflqWarning, match="only two values") as caught:
        learned = mflq.learn(**record_two_levels(2, (-1, 1), additive=0.02, through_input=0.6), Q=1, R=1)
    assert learned.warning_codes == ["noise_undetermined"] == [warning.message.code for warning in caught]
    bound = float(learned.warnings[0].split("up to ")[1].split("%")[0]) / 100
    error = relative_error(mflq.solve(A=A, B=B, D=[0, 0.6], Q=1, R=1).K, learned.K)
    assert 0.5 * bound < error < 1.5 * bound
    three = mflq.learn(**record_two_levels(2, (-1, 0, 1), additive=0.02, through_input=0.6), Q=1, R=1)
    assert np.all(np.abs(three.K - mflq.solve(A=A, B=B, D=[0, 0.6], Q=1, R=1).K) < 5 * three.stderr.K)


def test_a_constant_input_needs_the_word_that_there_is_no_offset():
    log = record_two_levels(3, (1,), additive=0.01, through_input=0)
    with pytest.raises(mflq.InsufficientData, match="input 1 is 1 throughout.*learning.offset = false"):
        mflq.learn(**log, Q=1, R=1)
    assert relative_error(mflq.learn(**log, Q=1, R=1, offset=False).K, mflq.solve(A=A, B=B, Q=1, R=1).K) < 0.02


def test_a_recording_of_format_1_is_refitted_if_it_is_whole(cli):
    fixtures = ROOT / "tests" / "fixtures" / "format-1"
    flags = ["--problem", PAPER]
    whole = cli.json("learn", fixtures / "shifted_recording.h5", *flags)
    assert np.all(np.abs(whole["K"] - EXACT_K) < 5 * np.array(whole["stderr"]["K"]))
    assert whole["verdict"]["clean"]
    partial = cli.json("learn", fixtures / "partial_recording.h5", *flags)
    assert partial["warning_codes"] == ["offset_not_checked"]
    assert not partial["verdict"]["clean"]
    # What release 1.0 printed for this file.
    np.testing.assert_allclose(partial["K"], [[8.371337941626798, -4.554759719319485]], rtol=1e-9)
    assert (
        cli.json("learn", fixtures / "partial_recording.h5", *flags, "--set", "learning.offset=false")["warnings"] == []
    )


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
def test_a_heater_has_one_gain_in_kelvin_and_in_celsius(shared):
    t, u, x = np.loadtxt(shared / "recordings" / "tclab_step.csv", delimiter=",").T
    kelvin, celsius = (mflq.learn(t=t, x=x - zero, u=u, Q=1, R=1).K for zero in (0, 273.15))
    np.testing.assert_allclose(kelvin, celsius, rtol=1e-6)


def heater_log(seed, rest=300.0, bias=0.0):
    """dx = (-0.002 (x - rest) + 0.05 (u - bias)) dt + 0.02 dw, sampled exactly once a second."""
    random = np.random.default_rng(seed)
    u, decay = random.normal(0, 0.3, 100).repeat(20), np.exp(-0.002)
    x = lfilter([0, 1], [1, -decay], 25 * (1 - decay) * u + 0.02 * random.normal(size=u.size))
    return {"dt": 1, "x": rest + x, "u": bias + u}


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
def test_a_plant_far_from_zero_is_held_where_it_was_recorded():
    # The offset, 0.6, is within 3.7 standard errors of zero on about half of these logs.
    for seed in range(12):
        learned = mflq.learn(**heater_log(seed), Q=1, R=1)
        assert abs(learned.operating_point.x[0] - 300) < 10
        assert any("cost.target = 0" in note for note in learned.notes)


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
@pytest.mark.parametrize("bias", [0, 0.002, 50])
def test_the_error_bars_of_k_and_u0_cover(bias):
    gain, covered = np.hypot(0.04, 1) - 0.04, np.zeros(2)
    for seed in range(40):
        learned = mflq.learn(**heater_log(seed, rest=0, bias=bias), Q=1, R=1)
        x0, u0 = learned.operating_point.x[0], learned.operating_point.u[0]
        holding = bias + 0.04 * x0
        misses = np.abs([learned.k[0] + holding + gain * x0, u0 - holding])
        covered += misses < 1.96 * np.array([learned.stderr.k[0], learned.stderr.operating_point.u[0]])
    # At a true rate of 94%, fewer than 33 of 40 has a chance of 0.002.
    assert covered.min() >= 33


def step_test(seed, noise=0.1, delay=0):
    """dx = (20.9 - x + 0.7 u) dt / 140, from rest at u = 10, with a step to 60 that is logged as two rows."""
    t = np.arange(800.0)
    x = 27.9 + 35 * -np.expm1(-np.maximum(0, t - delay) / 140) + noise * np.random.default_rng(seed).normal(size=t.size)
    return {"t": np.r_[0, t], "x": np.r_[x[0], x], "u": np.r_[10, np.full(t.size, 60)]}


STEP_K = (np.hypot(1, 0.7) - 1) / 0.7


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
@pytest.mark.parametrize("delay", [0, 17.5])
def test_a_step_from_rest_has_honest_error_bars(delay):
    results = [mflq.learn(**step_test(seed, delay=delay), Q=1, R=1, start_at_rest=True) for seed in range(40)]
    # At a true rate of 94%, fewer than 33 of 40 has a chance of 0.002.
    assert sum(abs(one.K[0, 0] - STEP_K) < 1.96 * one.stderr.K[0, 0] for one in results) >= 33
    assert sum(one.verdict.clean for one in results) >= 36
    assert max(one.stderr.K[0, 0] for one in results) < 0.01 * STEP_K
    np.testing.assert_allclose([one.delay_time for one in results], delay, atol=1.5)
    np.testing.assert_allclose([one.operating_point.u[0] for one in results], 10)


@pytest.mark.command
def test_a_step_test_is_told_to_start_at_rest(cli):
    rows = zip(*step_test(0).values(), strict=True)
    (cli.folder / "log.csv").write_text("t,x1,u1\n" + "".join(f"{t},{x},{u}\n" for t, x, u in rows))
    assert cli.json("import", "log.csv", "-o", "log.h5", "--strict")["warnings"] == []
    job = ["learn", "log.h5", "--set", "cost.Q=1", "--set", "cost.R=1"]
    refusal = cli.refusal(3, *job)
    assert "learning.start_at_rest" in refusal
    assert "learning.offset" not in refusal
    assert cli.json(*job, "--set", "learning.start_at_rest=true")["K"][0][0] == pytest.approx(STEP_K, rel=0.02)
    assert "offset_not_checked" in cli.json(*job, "--set", "learning.offset=false")["warning_codes"]
    assert "least-squares" in cli.refusal(
        2, *job, "--set", "learning.start_at_rest=true", "--estimator", "least-squares"
    )


def test_exact_sensors_may_start_at_rest_under_a_target():
    learned = mflq.learn(**step_test(0, noise=0), Q=1, R=1, start_at_rest=True, cost__target=40)
    exact = mflq.solve(A=-1 / 140, B=0.005, system__offset=20.9 / 140, Q=1, R=1, cost__target=40)
    np.testing.assert_allclose([learned.K[0, 0], learned.k[0]], [exact.K[0, 0], exact.k[0]], rtol=1e-4)


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
@pytest.mark.parametrize("sensor_noise", [0, 0.05])
def test_a_fractional_delay_does_not_hide_that_an_input_has_two_levels(sensor_noise):
    one = np.ones((1, 1))
    plant = KnownPlant(
        -0.5 * one, one, A_mean=0 * one, C=1e-9 * one, D=0.4 * one, Sigma=0.02 * one, K0=0 * one, step=0.05
    )
    rig = Rig(episodes=10, probe="binary", hold=5, delay=2.5, sensor_noise=sensor_noise)
    x, u = write_down(plant, rig, np.random.default_rng(0))
    assert "noise_undetermined" in mflq.learn(x=x, u=u, dt=0.05, Q=1, R=1).warning_codes


@pytest.mark.filterwarnings("ignore::mflq.MflqWarning")
def test_steps_of_several_sizes_do_not_lean_on_their_first_readings():
    t, clean = np.arange(400.0), 0
    for seed in range(20):
        noise = 0.3 * np.random.default_rng(seed).normal(size=(3, 401))
        u = np.outer([20, 50, -30], np.r_[0, np.ones(400)])
        x = 20.9 + 0.7 * u * -np.expm1(-np.r_[0, t] / 60) + np.c_[noise[:, 1], noise[:, 1:]]
        learned = mflq.learn(t=np.r_[0, t], x=x[..., None], u=u[..., None], Q=1, R=1, start_at_rest=True)
        assert abs(learned.K[0, 0] - STEP_K) < 5 * learned.stderr.K[0, 0]
        assert not any("start_at_rest" in note for note in learned.notes)
        clean += learned.verdict.clean
    assert clean >= 17
