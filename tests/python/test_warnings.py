"""Every code of docs/warnings.md is raised from end to end, and goes when its cause is removed.

Each flaw is strong enough to show on nearly any seed. A sound log is doubted by chance about 2% of the time, so a
mended case need only lack the one code.
"""

import errno
import inspect
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest
import warning_jobs as jobs
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mflq.MflqWarning")


class Case(NamedTuple):
    job: Callable
    flawed: dict  # the job's keywords that raise the code
    remedy: dict  # those that are then changed or added to remove it


def rig_with(**flaw):
    """The remedy is the same rig without the flaw, which all such cases share."""
    return Case(lambda flaws: jobs.rig(**flaws), {"flaws": flaw}, {"flaws": {}})


LEAST_SQUARES, INSTRUMENTAL = {"estimator": "least-squares"}, {"estimator": "instrumental"}
CASES = {
    "depends_on_past_states": Case(jobs.three_states, {"logged": 2}, {"logged": 3}),
    "depends_on_past_inputs": rig_with(lag=0.02),
    # An input that is one row late is found and moved back, so this one is two rows late.
    "depends_on_future_inputs": Case(jobs.late_input, {"rows": 2}, {"rows": 0}),
    "nonlinear": rig_with(saturation=10),
    "plant_changes": rig_with(drift=1.5),
    "omitted_offset": Case(jobs.rig, {"offset": True, "fit_offset": False}, {"fit_offset": True}),
    "agents_interact": Case(jobs.herd, {"interacting": False}, {"interacting": True}),
    "correlated_residuals": Case(jobs.rig, {"noise": 0.02} | INSTRUMENTAL, {"estimator": "auto"}),
    "poor_prediction": Case(jobs.loaded_at_the_end, {"load": 1}, {"load": 0}),
    "exact_sensors": Case(jobs.rig, {"episodes": 5, "estimator": "filter"}, {"estimator": "auto"}),
    "filter_not_converged": Case(jobs.exact_rigs, {"estimator": "filter"}, {"estimator": "auto"}),
    "unstable_when_sampled": Case(jobs.scalar, {"noise": 0.001, "R": 1e-5}, {"R": 1}),
    "offset_not_checked": Case(jobs.old_recording, {"name": "partial_recording.h5"}, {"name": "shifted_recording.h5"}),
    "noise_undetermined": Case(jobs.input_levels, {"levels": (-1, 1)}, {"levels": (-1, 0, 1)}),
    "weak_probe": Case(jobs.under_feedback, {"probe": 0.02}, {"probe": 1}),
    # The error of K is near 20%, between the 10% that is doubted and the 50% that is refused.
    "uncertain_gain": Case(jobs.simulated, {"Sigma": 1, "Q": 0.01, "paths": 32, "amplitude": 0.4}, {"amplitude": 4}),
    # The true margin is nearly zero, so about one seed in 20 puts it two standard errors above that.
    "stability_not_shown": Case(jobs.wandering_state, {"weight": 1e-4}, {"weight": 1}),
    # Without the one episode that has an input, there is no fit.
    "fragile_fit": Case(jobs.scalar, {"episodes": 16, "noise": 0.001, "probed": 1} | LEAST_SQUARES, {"probed": 16}),
    "coarse_for_probe": Case(jobs.simulated, {"frequencies": [1, 3, 80]}, {"dt": 0.006}),
    "coarse_for_dynamics": Case(jobs.simulated, {"A": -50}, {"dt": 0.005}),
    "coarse_for_noise": Case(jobs.simulated, {"A": -20, "C": 4}, {"dt": 0.005}),
    "euler_bias": Case(jobs.simulated, {"scheme": "euler", "dt": 0.05}, {"scheme": "weak2"}),
    "few_paths": Case(jobs.simulated, {"C": 0.3} | LEAST_SQUARES, INSTRUMENTAL),
    "shortened_moments": Case(jobs.first_episode, {"samples": 300} | LEAST_SQUARES, INSTRUMENTAL),
    # Moments are thinned beyond 32 MB, which a state and an input fill in 52,429 samples.
    "thinned_moments": Case(jobs.scalar, {"episodes": 4, "samples": 54_000} | LEAST_SQUARES, INSTRUMENTAL),
    "indefinite_cost": Case(jobs.simulated, {"Q": -0.5}, {"Q": 0.5}),
    "several_equilibria": Case(
        jobs.solve, {"A": 0, "A_mean": -2, "Gamma": 1.25, "solution": "nash"}, {"cost__horizon": 1}
    ),
    "imprecise_gains": Case(jobs.doubling_sum, {"horizon": 50}, {"horizon": 30}),
    "not_detectable": Case(jobs.solve, {"A": 1, "Q": 0}, {"Q": 1}),
    # One of N agents weights its own state by (1 - 10 / N)² - 80 / N², which is negative for a small N.
    "no_optimum": Case(jobs.evaluate, {"Gamma": 10, "Q_mean": -80, "agents": 2}, {"agents": 100}),
    "no_lock": Case(jobs.locking, {"faults": {"flock_errno": errno.ENOLCK}}, {"faults": {}}),
    "diverging": Case(jobs.simulate, {"A": 10}, {"K0": 11}),
    "heavy_tails": Case(jobs.simulate, {"C": 2, "amplitude": 0, "duration": 10}, {"duration": 0.3}),
    # E x² decays at the rate 0.2, and a typical path's x² at the rate 200.
    "heavy_tailed_cost": Case(
        jobs.evaluate,
        {"A": -50.1, "B": 0.001, "C": 10, "paths": 64, "population__dt": 0.001, "population__horizon": 10},
        {"C": 0.5},
    ),
    "biased_cost": Case(jobs.evaluate, {"population__horizon": 0.2}, {"population__horizon": 10}),
    "failed_fits": Case(jobs.study, {"amplitude": 0}, {"amplitude": 1}),
    "incomplete": Case(jobs.stopped, {"resumed": False}, {"resumed": True}),
    "other_rounding": Case(jobs.resumed_without_fma, {"begun_alike": False}, {"begun_alike": True}),
    "bad_rows": rig_with(missing=0.01),
    "spikes": rig_with(spikes=0.002),
    "stale_signal": rig_with(refresh=5),
    "delay": rig_with(delay=3),
    "cut_off": Case(jobs.compressed, {"share": 0.7}, {"share": 1}),
    "time_unit": Case(jobs.milliseconds, {"time_unit": None}, {"time_unit": "ms"}),
    "gaps": Case(jobs.paused, {"seconds": 1}, {"seconds": 0}),
    "lone_samples": Case(jobs.first_episode, {"samples": 1}, {"samples": 2}),
    "padding": Case(jobs.padded, {"samples": 350}, {"samples": 400}),
    "uncertain_controller": Case(jobs.designed, {"probe": 0.003}, {"probe": 1}),
    "parts_disagree": Case(jobs.designed, {"late_gain": -0.5, "R": 0.01}, {"late_gain": 1}),
    "narrow_probe": Case(jobs.quiet_design, {"smoothing": 1000}, {"smoothing": 0}),
    "memory_too_short": Case(jobs.echo_design, {"delay": 90}, {"delay": 5}),
    "input_logged_late": Case(jobs.misleading_design, {"late": 2}, {"late": 0}),
    "output_saturates": Case(jobs.misleading_design, {"sensor_range": 3}, {"sensor_range": 30}),
    "small_movements_differ": Case(jobs.misleading_design, {"actuator_range": 1}, {"actuator_range": 10}),
    "average_differs": Case(jobs.coupled_design, {"coupling": 0.12}, {"coupling": 0}),
    "too_little_noise": Case(jobs.exact_design, {"noise": 1e-6}, {"noise": 1e-3}),
    "far_setpoint": Case(jobs.designed, {"setpoint": 20}, {"setpoint": 0.5}),
    "unreachable_setpoint": Case(jobs.designed, {"outputs": 2, "setpoint": [0.5, 1]}, {"setpoint": [0.5, 0]}),
    "unstable_controller": Case(jobs.balanced_population, {"Gamma": 0.5}, {"Gamma": 0}),
    "input_not_held": Case(jobs.designed, {"input_hold": "linear"}, {"input_hold": "zero"}),
    "repeated_agents": Case(jobs.two_groups, {"second": "ab"}, {"second": "cd"}),
    "part_of_population": Case(jobs.stored_agents, {"saved": 10}, {"saved": 20}),
    "unused_horizon": Case(partial(jobs.issued, jobs.solve), {"horizon": 2}, {"horizon": None, "cost__horizon": 2}),
    "ambiguous_horizon": Case(partial(jobs.issued, jobs.evaluate), {"horizon": 9}, {"Q_terminal": 1}),
    "unobserved_average": Case(partial(jobs.issued, jobs.apply_under_common_noise), {"xbar": None}, {"xbar": 0.5}),
}


@pytest.fixture
def codes_of(cli, monkeypatch):
    """Runs a job in the test's own folder, and hands it the command if it asks for that."""
    monkeypatch.chdir(cli.folder)

    def run(job, keys):
        command = {"cli": cli} if "cli" in inspect.signature(job).parameters else {}
        return job(**keys, **command)["warning_codes"]

    return run


@pytest.mark.parametrize("code", CASES)
def test_the_flaw_raises_its_code(codes_of, code):
    job, flawed, _ = CASES[code]
    assert code in codes_of(job, flawed)


@pytest.mark.parametrize("code", CASES)
def test_the_remedy_removes_it(codes_of, code):
    job, flawed, remedy = CASES[code]
    assert code not in codes_of(job, flawed | remedy)


def test_the_cases_are_exactly_the_codes_of_the_manual():
    first_cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "warnings.md").read_text(), re.MULTILINE)
    assert {code for cell in first_cells for code in re.findall(r"`(\w+)`", cell)} == CASES.keys()
