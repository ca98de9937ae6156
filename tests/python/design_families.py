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


BASIC = {
    "spring": DesignFamily(lambda _: plants.spring(), Experiment(4000)),
    "motor": DesignFamily(lambda _: plants.motor(), Experiment(20_000, hold=25, closed=True)),
    "heater": DesignFamily(lambda _: plants.heater(), Experiment(3600, hold=60)),
    "pendulum": DesignFamily(lambda _: plants.pendulum(), Experiment(6000, probe=0.2, closed=True)),
    "two masses": DesignFamily(lambda _: plants.two_masses(), Experiment(400, episodes=20, hold=5)),
    "random": DesignFamily(plants.random_plant, Experiment(2500, episodes=4, hold=5)),
}


def _with(family: DesignFamily, **changes: float) -> DesignFamily:
    return replace(family, experiment=replace(family.experiment, **changes))  # type: ignore[arg-type]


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
DESIGN_FAMILIES = BASIC | FLAWED | POOR


@dataclass
class DesignOutcome:
    family: str
    seed: int
    seconds: float = 0
    supported: bool = False
    regret: float = np.inf  # on the true plant
    bound: float = np.inf  # that was reported
    cost_distance: float = np.nan  # of the predicted cost from the true one, in standard errors
    codes: list[str] = field(default_factory=list)


def draw_log(name: str, seed: int) -> tuple[HiddenPlant, np.ndarray, np.ndarray]:
    """A plant with its readings and inputs. The readings have an offset."""
    family, random = DESIGN_FAMILIES[name], np.random.default_rng([zlib.crc32(name.encode()), seed])
    plant = family.plant(random)
    y, u = plants.record(plant, family.experiment, random)
    y += 20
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
    # The predicted cost is on the readings, so it includes their noise. The regret here does not, and is the larger.
    miss = found.predicted_cost - plant.cost(controller) - np.trace(plant.Q @ plant.V)
    distance = abs(miss) / found.stderr.predicted_cost if np.isfinite(miss) else np.inf
    regret, codes = plant.regret(controller), found.warning_codes
    return DesignOutcome(name, seed, seconds, found.verdict.clean, regret, found.regret.bound, distance, codes)
