"""Learns from one log of a family, and compares every reported number with the truth."""

import time
import warnings
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from known_logs import Rig, write_down
from known_plants import GAMMA, KnownPlant, draw_plant
from log_families import FAMILIES, between

import mflq

POLICY = ("K", "Ks", "k")


@dataclass(frozen=True)
class Case:
    """A log as the learner gets it, in which z = (x, u) is `units` times the plant's plus `zero`."""

    plant: KnownPlant
    rig: Rig
    arguments: dict[str, Any]
    units: np.ndarray
    zero: np.ndarray
    time_unit: float


@dataclass
class Outcome:
    family: str
    seed: int
    seconds: float = 0
    supported: bool = False
    wrong: bool = False
    codes: list[str] = field(default_factory=list)
    gain_error: float = np.nan
    false_delay: bool = False
    # For each reported quantity, the error of each entry in standard errors.
    distances: dict[str, list[float]] = field(default_factory=dict)


def draw_case(name: str, seed: int) -> Case:
    family, random = FAMILIES[name], np.random.default_rng([zlib.crc32(name.encode()), seed])
    rig = replace(Rig(hold=int(random.integers(3, 25))), **family.flaws(random))
    n = int(random.integers(family.states[0], family.states[1] + 1))
    closed, multiplicative, far = random.random(3) < [family.closed, family.multiplicative, family.far]
    while True:
        noise, step = between(random, *family.noise), between(random, *family.step)
        plant = draw_plant(random, n, noise, closed, multiplicative, rig.delay, step)
        if rig.recorded:
            plant = replace(plant, A_mean=-0.3 * np.eye(n) + 0.1 * random.normal(size=(n, n)) / np.sqrt(n))
        with np.errstate(all="ignore"):
            x, u = write_down(plant, rig, random)
        # A stale sensor or an integrator can make the rig's own loop unstable, and no one would keep that log.
        if np.nanmax(np.abs(x)) < 100:
            break
    n, m = n - family.hidden, u.shape[2]
    units, time_unit = 10 ** random.uniform(-1, 1, n + m), 10 ** random.uniform(-3, 3)
    zero = far * units * random.choice([-1, 0, 1], n + m) * 10 ** random.uniform(0, 2.5, n + m)
    arguments: dict[str, Any] = {
        "x": x[:, :, :n] * units[:n] + zero[:n],
        "u": u * units[n:] + zero[n:],
        "dt": plant.step * time_unit,
        "Q": np.diag(units[:n] ** -2),
        "R": np.diag(plant.R * units[n:] ** -2),
        "Gamma": GAMMA,
        "interacting": rig.recorded > 0,
    }
    if 0 < rig.recorded < rig.episodes:
        arguments["population_size"] = rig.episodes
    return Case(plant, rig, arguments, units, zero, time_unit)


def true_values(case: Case, learned: mflq.Result) -> dict[str, np.ndarray]:
    """In the log's units. The true operating point is the equilibrium nearest to the one that was reported."""
    n, rig, T = len(learned.A), case.rig, case.time_unit
    x, u = case.units[:n], case.units[n:]
    scales = dict.fromkeys(("K", "Ks"), np.outer(u, 1 / x)) | dict.fromkeys(("P", "S", "Pi"), T / np.outer(x, x))
    scales |= dict.fromkeys(("A", "A_mean"), np.outer(x, 1 / x) / T) | {"Lambda": 1 / np.outer(u, u)}
    scales |= dict.fromkeys(("B", "B_mean"), np.outer(x, 1 / u) / T)
    truth = {
        name: value[: len(scales[name]), : scales[name].shape[1]] * scales[name]
        for name, value in case.plant.optimum().items()
    }
    F = np.hstack([truth["A"] + truth["A_mean"], truth["B"]])
    spread = np.concatenate([np.nanstd(case.arguments[name], axis=(0, 1)) for name in "xu"])
    point = np.concatenate([learned.operating_point.x, learned.operating_point.u])
    point -= spread * (np.linalg.pinv(F * spread) @ F @ (point - case.zero))
    return truth | {
        "offset": -F @ case.zero,
        "x0": point[:n],
        "u0": point[n:],
        "k": -point[n:] - (truth["K"] + truth["Ks"]) @ point[:n],
        "sensor_noise": x * np.sqrt(rig.sensor_noise**2 + rig.logger_noise**2 + rig.rounding**2 / 12),
        "delay_time": np.array(rig.delay * case.arguments["dt"]),
    }


def reported(result: mflq.Result) -> dict[str, Any]:
    point = result.get("operating_point", {})
    return dict(result) | {name + "0": value for name, value in point.items()}


def try_log(name: str, seed: int) -> Outcome:
    case, outcome = draw_case(name, seed), Outcome(name, seed)
    start = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mflq.MflqWarning)
            learned = mflq.learn(**case.arguments, threads=1)
    except mflq.NoAnswer:
        return replace(outcome, seconds=time.perf_counter() - start, codes=["refused"])
    outcome.seconds = time.perf_counter() - start
    outcome.supported, outcome.codes = learned.verdict.clean, learned.warning_codes
    outcome.false_delay = case.rig.delay == 0 and learned.delay != 0
    truth, values, errors = true_values(case, learned), reported(learned), reported(learned.stderr)
    outcome.gain_error = float(np.linalg.norm(learned.K - truth["K"]) / np.linalg.norm(truth["K"]))
    for quantity in truth.keys() & errors.keys():
        miss = np.abs(values[quantity] - truth[quantity]).ravel()
        # A number that is given as exact may be off by its rounding.
        distance = miss / np.maximum(np.ravel(errors[quantity]), 1e-9 * np.abs(truth[quantity]).max() + 1e-300)
        outcome.distances[quantity] = distance.tolist()
        if quantity in POLICY:
            outcome.wrong |= bool(np.any((distance > 5) & (miss > 0.02 * np.abs(truth[quantity]).ravel())))
    return outcome


def coverage(outcomes: list[Outcome]) -> dict[str, float]:
    """For each quantity, the share of its 95% intervals that hold the truth, averaged over the supported answers."""
    shares: dict[str, list[float]] = {}
    for outcome in outcomes:
        for quantity, distances in outcome.distances.items() if outcome.supported else ():
            shares.setdefault(quantity, []).append(float(np.mean(np.less(distances, 1.96))))
    return {quantity: float(np.mean(values)) for quantity, values in shares.items()}
