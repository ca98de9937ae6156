"""Families of logs. Each draws a plant and a rig at random, with one kind of flaw or a mixture."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Draw = Callable[[np.random.Generator], dict[str, Any]]


@dataclass(frozen=True)
class Family:
    flaws: Draw = lambda _: {}  # fields of the Rig
    states: tuple[int, int] = (1, 4)
    closed: float = 0.5  # the share of logs under feedback
    far: float = 0.5  # the share whose sensors and actuators have their zero far from the data
    multiplicative: float = 0.3
    noise: tuple[float, float] = (0.01, 0.1)  # the range of Sigma
    step: tuple[float, float] = (0.03, 0.15)  # the range of the sampling period, where the fastest rate is near 1
    sound: bool = True  # mflq claims to allow for these flaws, so it should support the answer
    hidden: int = 0  # states that are not logged


def between(random: np.random.Generator, low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def one(name: str, low: float, high: float, **others: Any) -> Draw:
    return lambda random: {name: between(random, low, high)} | others


def both(first: Draw, second: Draw) -> Draw:
    return lambda random: first(random) | second(random)


def whole_delay(random: np.random.Generator) -> dict[str, Any]:
    return {"delay": int(random.integers(1, 11))}


def any_delay(random: np.random.Generator) -> dict[str, Any]:
    return {"delay": random.uniform(0, 10)}


def long_holds(random: np.random.Generator) -> dict[str, Any]:
    return {"hold": int(random.integers(30, 150))}


def mixture(random: np.random.Generator) -> dict[str, Any]:
    flaws = (
        sensor_noise(random) | any_delay(random) | {"rounding": 0.02, "spikes": 0.001, "missing": 0.03, "start": 1.0}
    )
    return {name: value for name, value in flaws.items() if random.random() < 0.6}


def population(agents: int, recorded: tuple[int, ...], samples: int) -> Draw:
    return lambda random: {
        "episodes": agents,
        "recorded": int(random.choice(recorded)),
        "samples": samples,
        "start": 1,
        "common_noise": random.choice([0, 0.03]),
    }


sensor_noise = one("sensor_noise", 0.003, 0.05)

FAMILIES = {
    "no flaw": Family(far=0),
    "far from zero": Family(far=1),
    "5 to 12 states": Family(states=(5, 12), noise=(0.01, 0.05)),
    "slow plant": Family(long_holds, (1, 2), noise=(0.003, 0.03), step=(0.002, 0.02)),
    "fast plant": Family(step=(0.15, 0.25)),
    "short log": Family(lambda _: {"samples": 400}, states=(1, 3), noise=(0.01, 0.05)),
    "short episodes": Family(lambda _: {"episodes": 100, "samples": 40, "start": 1, "hold": 3}),
    "binary probe": Family(lambda _: {"probe": "binary"}, multiplicative=0),
    "white probe": Family(lambda _: {"probe": "white"}),
    "smooth probe": Family(lambda _: {"probe": "sines"}),
    "whole delay": Family(whole_delay),
    "fractional delay": Family(any_delay),
    "delay of 11 to 60": Family(one("delay", 11, 60), closed=0),
    "input logged late": Family(lambda _: {"delay": -1}),
    "spikes, missing cells": Family(lambda _: {"spikes": 0.002, "missing": 0.05}),
    "sensor noise": Family(sensor_noise),
    "sensor noise, slow plant": Family(both(sensor_noise, long_holds), (1, 2), noise=(0.003, 0.03), step=(0.002, 0.02)),
    "sensor noise alone": Family(sensor_noise, noise=(1e-9, 1e-9), multiplicative=0),
    "sensor noise, 5 to 7 states": Family(sensor_noise, states=(5, 7), noise=(0.01, 0.05)),
    "sensor noise and delay": Family(both(sensor_noise, any_delay)),
    "rounding": Family(one("rounding", 0.005, 0.05)),
    "stale sensor": Family(one("sensor_noise", 0.01, 0.05, refresh=4)),
    "logger noise, PI control": Family(one("logger_noise", 0.005, 0.05, integral=0.1), closed=1),
    "logger noise, rare steps": Family(
        one("logger_noise", 0.02, 0.1, integral=0.1, hold=200), (1, 2), closed=1, noise=(0.03, 0.1), sound=False
    ),
    "logger noise, smooth probe": Family(one("logger_noise", 0.005, 0.05, probe="sines"), closed=1),
    "mixture": Family(mixture),
    "one population": Family(population(30, (30,), 600), states=(1, 3)),
    "short panel": Family(population(12, (12,), 40), states=(1, 2), sound=False),
    "5 or 10 of 100 agents": Family(population(100, (5, 10), 3000), states=(1, 2)),
    "weak probe": Family(one("amplitude", 0.002, 0.1), closed=1, sound=False),
    "weak probe, noisy logger": Family(
        both(one("amplitude", 0.02, 0.3), one("logger_noise", 0.005, 0.05)), closed=1, sound=False
    ),
    "sensor noise, 11 or 12 states": Family(one("sensor_noise", 0.0003, 0.03), states=(11, 12), sound=False),
    "population, sensor noise": Family(
        both(population(30, (30,), 600), one("sensor_noise", 0.0003, 0.03)), states=(1, 3), sound=False
    ),
    "missing state": Family(states=(2, 4), closed=0, hidden=1, sound=False),
    "actuator lag": Family(one("actuator_lag", 0.3, 10), closed=0, sound=False),
    "saturation": Family(one("saturation", 1, 3), closed=0, sound=False),
    "friction": Family(one("friction", 0.003, 0.1), sound=False),
    "changing gain": Family(one("gain_drift", 0.01, 0.4), sound=False),
    "slow disturbance": Family(one("disturbance", 0.01, 0.3), sound=False),
    "lag and sensor noise": Family(both(one("actuator_lag", 0.3, 10), sensor_noise), closed=0, sound=False),
    "friction and sensor noise": Family(both(one("friction", 0.003, 0.1), sensor_noise), sound=False),
}
