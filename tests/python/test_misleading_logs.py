"""Logs that invite a wrong answer or a wrong cause. The truth is in the README of the shared folder."""

import numpy as np
import pytest

pytestmark = pytest.mark.command

OSCILLATOR_K = np.array([[0.33333, 0.78148]])


@pytest.fixture
def job(cli, shared):
    """Imports a log, and gives the arguments that learn from it with Q = R = 1."""

    def arguments(name, flags="", **keys):
        cli("import", shared / name, "-o", "log.h5", "--force", *flags.split())
        keys = [f"--set=learning.{key}={value}" for key, value in keys.items()]
        return "learn", "log.h5", "--set=cost.Q=1", "--set=cost.R=1", *keys

    return arguments


def assert_right(learned, K):
    assert np.all(np.abs(learned["K"] - K) < 4 * np.array(learned["stderr"]["K"]))
    assert learned["verdict"]["clean"]


def test_a_heater_in_kelvin_is_held_there(cli, job):
    learned = cli.json(*job("misleading/far_heater.csv"))
    assert_right(learned, np.hypot(0.04, 1) - np.array([[0.04]]))
    assert 297 < learned["operating_point"]["x"][0] < 303


@pytest.mark.parametrize("delay", [2.2, 8.3])
def test_a_fractional_delay_is_fitted(cli, job, delay):
    learned = cli.json(*job(f"misleading/delay_{delay}.csv"))
    assert_right(learned, OSCILLATOR_K)
    assert learned["delay"] == round(delay)
    assert abs(learned["delay_time"] - 0.05 * delay) < 4 * learned["stderr"]["delay_time"] < 0.002


def test_feedback_is_not_taken_for_a_delay(cli, job):
    learned = cli.json(*job("misleading/pi_loop.csv"))
    assert (learned["delay_time"], learned["warning_codes"][0]) == (0, "weak_probe")
    refusal = cli.refusal(3, *job("misleading/weak_probe.csv"))
    assert "The probe is weak" in refusal
    assert "row late" not in refusal


def test_a_delay_that_only_imitates_a_lag_is_dropped(cli, job):
    learned = cli.json(*job("recordings/exchanger.dat", "--time 1 --states 3 --inputs 2"))
    assert learned["K"][0][0] < 0 == learned["delay"]
    assert not learned["verdict"]["clean"]


def test_a_plant_without_process_noise_predicts_well_enough(cli, job):
    assert_right(cli.json(*job("misleading/sensor_noise_only.csv")), OSCILLATOR_K)
