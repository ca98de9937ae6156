"""Families of logs with hidden states, and what `design` makes of one of them."""

import time
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import hidden_plants as plants
import numpy as np
from hidden_plants import Experiment, HiddenPlant, Linear

import mflq


@dataclass(frozen=True)
class DesignFamily:
    plant: Callable[[np.random.Generator], HiddenPlant]
    experiment: Experiment
    missing: float = 0  # the share of cells that are empty; a tenth as many are spikes
    period: int = 1
    sensor: Callable[[np.ndarray], np.ndarray] = np.asarray  # what is logged, for a linear sensor's reading
    input_late: int = 0  # the input is logged this many samples after it acts


BASIC = {
    "spring": DesignFamily(lambda _: plants.spring(), Experiment(4000)),
    "motor": DesignFamily(lambda _: plants.motor(), Experiment(20_000, hold=25, closed=True)),
    "heater": DesignFamily(lambda _: plants.heater(), Experiment(3600, hold=60)),
    "pendulum": DesignFamily(lambda _: plants.pendulum(), Experiment(6000, probe=0.2, closed=True)),
    "two masses": DesignFamily(lambda _: plants.two_masses(), Experiment(400, episodes=20, hold=5)),
    "random": DesignFamily(plants.random_plant, Experiment(2500, episodes=4, hold=5)),
}


def _with(family: DesignFamily, **changes: Any) -> DesignFamily:
    return replace(family, experiment=replace(family.experiment, **changes))


def _tenth(trial: Experiment) -> dict[str, int]:
    return {"episodes": trial.episodes // 10} if trial.episodes >= 10 else {"samples": trial.samples // 10}


FLAWED = {
    "random, 100 episodes of 80": _with(BASIC["random"], episodes=100, samples=80),
    "random, 3% of cells missing": replace(BASIC["random"], missing=0.03),
    "pendulum, 3% of cells missing": replace(BASIC["pendulum"], missing=0.03),
    "random, noise that grows with u": _with(BASIC["random"], noise_growth=2),
    "spring, oversampled 20 times": DesignFamily(lambda _: plants.spring(0.0025), Experiment(80_000, hold=200)),
    "the same with period 20": DesignFamily(lambda _: plants.spring(0.0025), Experiment(80_000, hold=200), period=20),
    "motor, period 5": replace(BASIC["motor"], period=5),
}


def _shortages(trial: Experiment) -> dict[str, dict[str, Any]]:
    return {
        "a tenth of the data": _tenth(trial),
        "weak probe": {"probe": trial.probe / 30},
        "smooth probe": {"smoothing": 2.0 * trial.hold},
    }


POOR = {
    f"{name}, {flaw}": _with(family, **changes)
    for name, family in BASIC.items()
    for flaw, changes in _shortages(family.experiment).items()
}
_INTEGRATOR = plants.transfer([1], [1, 0], 0.3)
_RESONANCE = plants.transfer([4], [1, 0.1, 4], 0.3)
_INVERSE_RESPONSE = plants.transfer([-2, 1], [1, 2, 1], 0.3)
_SHORT_TESTS = Experiment(25, episodes=150, hold=2, from_rest=True)
LONG_MEMORY = {
    "column with four dead times": DesignFamily(lambda _: plants.column(), Experiment(6000, hold=2)),
    "integrator, delay 60": DesignFamily(lambda _: _INTEGRATOR.delayed(60), Experiment(8000, hold=50)),
    "resonance, delay 40": DesignFamily(lambda _: _RESONANCE.delayed(40), Experiment(8000, hold=50)),
    "resonance, delay 60, white probe": DesignFamily(lambda _: _RESONANCE.delayed(60), Experiment(8000, hold=1)),
    "fast resonance, delay 25": DesignFamily(
        lambda _: plants.transfer([64], [1, 0.3, 64], 0.02).delayed(25), Experiment(8000, hold=1)
    ),
    "echo after 150 samples": DesignFamily(lambda _: plants.echo(150), Experiment(8000, hold=3)),
    "three light modes": DesignFamily(plants.flexible_plant, Experiment(8000, hold=2)),
    "random, delays up to 30": DesignFamily(
        lambda random: plants.with_random_delays(plants.random_plant(random), 30, random), Experiment(10_000, hold=5)
    ),
    "6 by 6, delays up to 25": DesignFamily(
        lambda random: plants.with_random_delays(plants.random_plant(random, (8, 6, 6)), 25, random),
        Experiment(20_000, hold=3),
    ),
    "inverse response, episodes of 25": DesignFamily(lambda _: _INVERSE_RESPONSE, _SHORT_TESTS),
    "the same with an integrator": DesignFamily(lambda _: plants.transfer([-1, 1], [1, 1, 0], 0.3), _SHORT_TESTS),
    "random, 200 episodes of 40": _with(BASIC["random"], episodes=200, samples=40),
    "spring, 100 episodes of 60": _with(BASIC["spring"], episodes=100, samples=60),
    "heater, 40 episodes of 100": _with(BASIC["heater"], episodes=40, samples=100, hold=20),
    "two masses, 100 episodes of 80": _with(BASIC["two masses"], episodes=100, samples=80),
    "pendulum, 100 episodes of 60": _with(BASIC["pendulum"], episodes=100, samples=60),
    "spring, 20 step tests": _with(BASIC["spring"], episodes=20, samples=200, hold=200, from_rest=True, wait=10),
    "random, 150 episodes of 25": DesignFamily(plants.random_plant, _SHORT_TESTS),
}

# The regret is that of small movements, in which neither the actuator nor the sensor saturates.
_SWING = DesignFamily(lambda _: plants.transfer([4], [1, 0.4, 4], 0.1).delayed(1), Experiment(4000, hold=5))
_LAG = DesignFamily(lambda _: plants.transfer([1], [1, 1], 0.1).delayed(4), Experiment(5000))
MISLEADING = {
    "actuator clipped at 0.7": _with(_SWING, actuator=lambda u: np.clip(u, -0.7, 0.7)),
    "actuator clipped at 1.5": _with(_SWING, actuator=lambda u: np.clip(u, -1.5, 1.5)),
    "actuator clipped below": _with(_SWING, actuator=lambda u: np.maximum(u, -0.6)),
    "random, actuators clipped": _with(BASIC["random"], actuator=lambda u: np.clip(u, -0.7, 0.7)),
    "sensor clipped at 3": replace(_SWING, sensor=lambda y: np.clip(y, -3, 3)),
    "sensor clipped at 1.4": replace(_SWING, sensor=lambda y: np.clip(y, -1.4, 1.4)),
    "sensor that flattens": replace(_LAG, sensor=lambda y: 0.4 * np.tanh(y / 0.4)),
    "actuator with a rate limit": _with(_LAG, rate_limit=0.25),
    "input logged 2 samples late": replace(_SWING, input_late=2),
    "input logged 3 samples late": replace(_SWING, input_late=3),
    "random, input logged a sample late": replace(BASIC["random"], input_late=1),
    "white probe logged 3 samples late": replace(_with(_SWING, hold=1), input_late=3),
    "pendulum, input logged 2 samples late": replace(BASIC["pendulum"], input_late=2),
}
DESIGN_FAMILIES = BASIC | FLAWED | POOR | LONG_MEMORY | MISLEADING


@dataclass
class DesignOutcome:
    family: str
    seed: int
    seconds: float = 0
    supported: bool = False
    regret: float = np.inf  # on the true plant
    bound_holds: bool = False
    cost_distance: float = np.nan  # of the predicted cost from the true one, in standard errors
    codes: list[str] = field(default_factory=list)


def draw_log(name: str, seed: int) -> tuple[HiddenPlant, np.ndarray, np.ndarray]:
    """A plant with its readings and inputs. The readings have an offset."""
    family, random = DESIGN_FAMILIES[name], np.random.default_rng([zlib.crc32(name.encode()), seed])
    plant = family.plant(random)
    y, u = plants.record(plant, family.experiment, random)
    y = 20 + family.sensor(y)[:, family.input_late :]
    u = u[:, : y.shape[1]]
    y[random.random(y.shape) < family.missing / 10] += 30 * y.std()
    for values in (y, u):
        values[random.random(values.shape) < family.missing] = np.nan
    # The mean square of u is 1, and the noise of the loop is taken to stay at its size in the log.
    return replace(plant, W=(1 + family.experiment.noise_growth**2) * plant.W), y, u


def as_linear(controller: mflq.Result) -> Linear:
    return Linear(*(controller[name] for name in "ABCD"))


def try_design(name: str, seed: int) -> DesignOutcome:
    (plant, y, u), period = draw_log(name, seed), DESIGN_FAMILIES[name].period
    start = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mflq.MflqWarning)
            found = mflq.design(x=y, u=u, dt=plant.step, Q=plant.Q, R=plant.R, period=period, threads=1)
    except mflq.NoAnswer:
        return DesignOutcome(name, seed, time.perf_counter() - start, codes=["refused"])
    seconds, plant, controller = time.perf_counter() - start, plant.slowed(period), as_linear(found.controller)
    # The predicted cost and the bound are on the readings, so they include the sensors' noise.
    miss = found.predicted_cost - plant.cost(controller) - np.trace(plant.Q @ plant.V)
    distance = abs(miss) / found.stderr.predicted_cost if np.isfinite(miss) else np.inf
    holds = plant.regret(controller, on_readings=True) <= found.regret.bound
    regret, codes = plant.regret(controller), found.warning_codes
    return DesignOutcome(name, seed, seconds, found.verdict.clean, regret, holds, distance, codes)
