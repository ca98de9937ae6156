"""Small jobs for test_warnings.py, each with a flaw that a keyword removes. They write in the current folder."""

import functools
import gzip
import json
import os
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import h5py
import hidden_plants
import numpy as np
from herd import paper_coupled, record_herd
from rig import PAPER_PLANT, Flaws, random_plant, record
from scipy.signal import lfilter
from support import PAPER, ROOT, paths_in, settings, wait_until, write_log
from test_file_systems import with_faults
from test_offsets import record_two_levels

import mflq

SEED = 1
FIXTURES = ROOT / "tests" / "fixtures"
SCALAR = {"A": -1, "B": 1, "Q": 1, "R": 1}
SMALL = SCALAR | {"C": 0.1, "frequencies": [1, 2, 3], "dt": 0.01, "duration": 4, "seed": SEED}


@functools.cache
def rig_log(episodes=20, **flaws):
    """Shared among the cases, which must not write to it."""
    return record(PAPER_PLANT, Flaws(**flaws), SEED, episodes, samples=400)


def scalar_log(episodes=8, samples=500, noise=0.01, probed=None):
    """dx = (u - x) dt + noise dw, sampled exactly at 100 Hz.

    The first `probed` episodes, or all, share one input of random steps, so their mean is excited, as the
    least-squares estimator needs. The others have no input.
    """
    random = np.random.default_rng(SEED)
    u = np.zeros((episodes, samples, 1))
    u[:probed] = random.normal(0, 3, (samples // 20, 1)).repeat(20, axis=0)
    decay = np.exp(-0.01)
    pushes = (1 - decay) * np.roll(u, 1, axis=1) + noise * np.sqrt((1 - decay**2) / 2) * random.normal(size=u.shape)
    pushes[:, 0] = random.normal(size=(episodes, 1))
    return {"t": 0.01 * np.arange(samples), "x": lfilter([1], [1, -decay], pushes, axis=1), "u": u}


def learn(log, **keys):
    return mflq.learn(**log, **{"Q": 1, "R": 1} | keys)


@functools.cache
def rig(estimator="auto", fit_offset=True, **flaws):
    return learn(rig_log(**flaws), **PAPER_PLANT.cost(), estimator=estimator, offset=fit_offset)


def exact_rigs(estimator):
    """On exact sensors the filter fails to converge for about one log in three, so this pools the codes of twelve."""
    logs = (record(PAPER_PLANT, Flaws(), seed, episodes=5, samples=400) for seed in range(12))
    return {"warning_codes": [code for log in logs for code in learn(log, estimator=estimator).warning_codes]}


def scalar(estimator="auto", R=1, **log):
    return learn(scalar_log(**log), estimator=estimator, R=R)


def three_states(logged):
    log = record(random_plant(3, 1), Flaws(), SEED, episodes=20, samples=400)
    return learn(log | {"x": log["x"][:, :, :logged]})


def late_input(rows):
    log = scalar_log()
    return learn(log | {"u": np.roll(log["u"], rows, axis=1)})


def loaded_at_the_end(load):
    """In the log's last quarter, a load that is not logged adds to the input."""
    log = scalar_log()
    log["u"][6:] -= load
    return learn(log)


def under_feedback(probe):
    """dx = (u - x) dt + 0.1 dw under u = -2x + a white probe, sampled at 20 Hz."""
    random = np.random.default_rng(SEED)
    extra, noise = probe * random.normal(size=100_000), 0.1 * np.sqrt(0.05) * random.normal(size=100_000)
    decay = np.exp(-0.05)
    x = lfilter([0, 1], [1, 2 - 3 * decay], (1 - decay) * extra + noise)
    return learn({"dt": 0.05, "x": x, "u": extra - 2 * x})


def herd(interacting):
    log = record_herd(paper_coupled(pull=-1), SEED, agents=20, samples=300, feedback=PAPER_PLANT.K0)
    return learn(log, interacting=interacting)


def old_recording(name):
    return mflq.learn(FIXTURES / "format-1" / name, PAPER)


def input_levels(levels):
    return learn(record_two_levels(SEED, levels, additive=0.02, through_input=0.6))


def first_episode(samples, estimator="auto"):
    log = scalar_log()
    return learn(
        {name: [values[0, :samples], *values[1:]] for name, values in log.items() if name != "t"},
        dt=0.01,
        estimator=estimator,
    )


def paused(seconds):
    log = scalar_log()
    return learn(log | {"t": log["t"] + seconds * (log["t"] > 2)})


def doubling_sum(horizon):
    """The sum of the states doubles at each step, and no input moves it."""
    A = [[1.25, 0.75], [0.75, 1.25]]
    return mflq.solve(time="discrete", A=A, B=[1, -1], Q=[[1, 0], [0, 0]], R=1, cost__horizon=horizon)


def solve(**keys):
    return mflq.solve(**SCALAR | keys)


def simulate(**keys):
    return mflq.simulate(output="out.h5", **SMALL | keys)


def simulated(**keys):
    simulate(**keys)
    return mflq.learn("out.h5")


def wandering_state(weight):
    """The second state is a random walk. At a small weight its gain is far below the error of its fitted drift."""
    system = {"A": np.diag([-1, 0]), "B": np.eye(2), "C": 0, "Sigma": np.diag([0.01, 1])}
    return simulated(**system, Q=np.diag([100, weight]), frequencies=[[10], [17]], duration=2, paths=64)


def evaluate(**keys):
    return mflq.evaluate(**SCALAR | {"C": 0.1, "paths": 256, "seed": SEED} | keys)


def study(**keys):
    return mflq.study(**SMALL | {"paths": 32, "repeats": 3, "estimator": "instrumental"} | keys)


def locking(cli, faults):
    job = ["simulate", PAPER, "-o", "out.h5", "--json", *settings(duration=0.2)]
    return json.loads(cli(*job, env=with_faults(**faults)).stdout)


def stopped(cli, resumed):
    job = ["simulate", PAPER, "-o", "out.h5", *settings(duration=1, seed=SEED, checkpoint_seconds=0)]
    process = cli.start(*job, "--paths", 10**12)
    try:
        wait_until(lambda: paths_in("out.h5") > 0, process)
    finally:
        process.terminate()
        process.communicate()
    if resumed:
        cli(*job, "--resume", "--paths", paths_in("out.h5") + 100)
    return mflq.learn("out.h5")


def resumed_without_fma(cli, begun_alike):
    """The fixture was simulated with fused multiply-adds, which the portable code does not use."""
    job = ["simulate", FIXTURES / "format-1" / "problem.toml", "-o", "out.h5", "--json"]
    portable = os.environ | {"MFLQ_INSTRUCTION_SET": "portable"}
    if begun_alike:
        cli(*job, env=portable)
    else:
        shutil.copy(FIXTURES / "format-1" / "simulation.h5", "out.h5")
    return json.loads(cli(*job, "--resume", "--paths", 600, env=portable).stdout)


def compressed(share):
    write_log("log.csv", **rig_log(episodes=2))
    packed = gzip.compress(Path("log.csv").read_bytes())
    Path("log.gz").write_bytes(packed[: round(share * len(packed))])
    return mflq.import_logs("log.gz", "log.h5")


def milliseconds(time_unit):
    log = rig_log()
    write_log("log.csv", 1000 * log["t"], log["x"], log["u"])
    Path("log.csv").write_text(Path("log.csv").read_text().replace("path,t,", "path,t (ms),"))
    mflq.import_logs("log.csv", "log.h5", time_unit=time_unit)
    return learn({"data": "log.h5"}, discount=1e-4)


def padded(samples):
    with h5py.File("arrays.h5", "w") as file:
        file.update(rig_log(episodes=2))
        for name in "xu":
            file[name][0, samples:] = np.nan
    return mflq.import_logs("arrays.h5", "log.h5")


def designed(probe=1, late_gain=1, outputs=1, **keys):
    """A spring. The effect of its input is `late_gain` times as large in the last third of the log."""
    plant = hidden_plants.spring()
    plant = replace(plant, C=np.eye(outputs, 2), V=plant.V * np.eye(outputs), Q=np.eye(outputs))
    y, u = hidden_plants.record(plant, hidden_plants.Experiment(6000, probe=probe), np.random.default_rng(0))
    u[:, 4000:] /= late_gain
    return mflq.design(x=y, u=u, dt=plant.step, **{"Q": 1, "R": 0.1} | keys)


def misleading_design(actuator_range=np.inf, sensor_range=np.inf, late=0):
    """A light resonance under a cheap control. Its input is logged `late` samples after it acts."""
    plant = hidden_plants.transfer([4], [1, 0.4, 4], 0.1)
    trial = hidden_plants.Experiment(3000, hold=5, actuator=lambda u: np.clip(u, -actuator_range, actuator_range))
    y, u = hidden_plants.record(plant, trial, np.random.default_rng(0))
    y = np.clip(y, -sensor_range, sensor_range)[:, late:]
    return mflq.design(x=y, u=u[:, : y.shape[1]], dt=plant.step, Q=1, R=plant.R)


def echo_design(delay):
    """The log is so short that the memory can reach only 75 samples back."""
    y, u = hidden_plants.record(
        hidden_plants.echo(delay), hidden_plants.Experiment(600, hold=1), np.random.default_rng(0)
    )
    return mflq.design(x=y, u=u, dt=0.1, Q=1, R=1)


def exact_design(noise):
    plant = hidden_plants.spring()
    plant = replace(plant, W=noise**2 * plant.W, V=noise**2 * plant.V)
    y, u = hidden_plants.record(plant, hidden_plants.Experiment(400, hold=1), np.random.default_rng(0))
    return mflq.design(x=y, u=u, dt=plant.step, Q=1, R=0.1)


def coupled_design(coupling):
    y, u = hidden_plants.record_coupled(coupling, np.random.default_rng(0))
    return mflq.design(x=y, u=u, dt=0.1, Q=1, R=100)


def quiet_design(smoothing):
    """Almost no noise, and a probe that may never reach the plant's resonances."""
    plant = hidden_plants.two_masses()
    plant = replace(plant, W=1e-6 * plant.W, V=1e-6 * plant.V)
    trial = hidden_plants.Experiment(2000, hold=5, smoothing=smoothing)
    y, u = hidden_plants.record(plant, trial, np.random.default_rng(0))
    return mflq.design(x=y, u=u, dt=plant.step, Q=1, R=0.1)


def balanced_population(Gamma):
    """Its zero at 0.2 is below its pole at 0.5, so no controller for it is stable by itself."""
    plant = hidden_plants.sampled([[0.5, 0], [0, -1]], [1, 1], [0.2, 0.8], 0.1, 0.05, 0.01, 1)
    trial = hidden_plants.Experiment(4000, closed=True)
    y, u = hidden_plants.record(plant, trial, np.random.default_rng(0))
    return mflq.design(x=y, u=u, dt=plant.step, Q=1, R=1, Gamma=Gamma)


def two_groups(second):
    for name, agents in {"first.csv": "ab", "second.csv": second}.items():
        rows = [f"{agent},{t},{np.sin(t + ord(agent))},{np.cos(t * ord(agent))}" for agent in agents for t in range(30)]
        Path(name).write_text("\n".join(["episode,t,x,u", *rows, ""]))
    return mflq.import_logs(["first.csv", "second.csv"], "log.h5", interacting=True)


def stored_agents(saved):
    mflq.simulate(None, "herd.h5", **SCALAR, A_mean=0.2, paths=40, population__agents=20, save_paths=saved, duration=1)
    return mflq.import_logs("herd.h5", "log.h5")


def issued(call, **keys):
    """The warnings that only Python issues."""
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", mflq.MflqWarning)
        call(**keys)
    return {"warning_codes": [warning.message.code for warning in issued]}


def apply_under_common_noise(xbar):
    return solve(Gamma=0.5, common_noise__Sigma=0.1).policy(0, 1, xbar)
