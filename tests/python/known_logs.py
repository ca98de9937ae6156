"""Logs of a known plant, with the flaws of real ones. Nothing here uses mflq."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from known_plants import KnownPlant, held_flow
from scipy.linalg import expm


@dataclass(frozen=True)
class Rig:
    """How a plant is driven and logged. States and inputs are of size about 1, and times are in samples."""

    episodes: int = 1
    samples: int = 4000
    probe: Literal["levels", "binary", "white", "sines"] = "levels"
    amplitude: float = 1
    hold: int = 10
    integral: float = 0  # the controller's integral gain, as a multiple of K0
    start: float = 0  # the spread of the first state
    delay: float = 0  # negative if the input is logged late
    sensor_noise: float = 0
    logger_noise: float = 0  # which the controller does not see
    rounding: float = 0
    refresh: int = 1  # of the last sensor
    spikes: float = 0  # the share of cells that are off by 30
    missing: float = 0
    # The episodes may be agents that run together, of which the first `recorded` are logged.
    recorded: int = 0
    common_noise: float = 0
    # The model has no place for these.
    actuator_lag: float = 0
    saturation: float = np.inf
    friction: float = 0
    gain_drift: float = 0  # by which B grows over the log
    disturbance: float = 0  # the size of a slow load that adds to the input


def draw_probe(rig: Rig, random: np.random.Generator, episodes: int, inputs: int) -> np.ndarray:
    """Indexed by sample, episode and input."""
    shape = (rig.samples, episodes, inputs)
    if rig.probe == "sines":
        frequencies = np.exp(random.uniform(np.log(0.02), np.log(0.6), (12, 1, 1, inputs)))
        phases = random.uniform(0, 2 * np.pi, (12, 1, episodes, inputs))
        return np.asarray(np.sin(frequencies * np.arange(rig.samples)[:, None, None] + phases).sum(0) / np.sqrt(6))
    levels = random.choice([-1.0, 1.0], shape) if rig.probe == "binary" else random.normal(size=shape)
    return levels[np.arange(rig.samples) // (1 if rig.probe == "white" else rig.hold)]


class Motion:
    """Takes every episode across a span of time under a constant input.

    The drift and the additive noise are exact. Multiplicative noise and friction act between two half steps.
    """

    def __init__(self, plant: KnownPlant, rig: Rig, span: float) -> None:
        self.plant, self.rig, self.span, n = plant, rig, span, len(plant.A)
        self.own = np.hstack(held_flow(plant.A, plant.B, span / 2)).T
        self.of_average = np.hstack(held_flow(plant.A + plant.A_mean, plant.B, span / 2)).T - self.own
        # Van Loan's formula for the covariance that additive noise builds up over half the span.
        blocks = expm(span / 2 * np.block([[-plant.A, plant.Sigma @ plant.Sigma.T], [np.zeros((n, n)), plant.A.T]]))
        values, vectors = np.linalg.eigh(blocks[n:, n:].T @ blocks[:n, n:])
        self.root = (vectors * np.sqrt(np.abs(values))).T
        self.multiplies = bool(plant.C.any())

    def half_step(self, x: np.ndarray, u: np.ndarray, random: np.random.Generator) -> np.ndarray:
        z = np.concatenate([x, u], axis=1)
        x = z @ self.own + random.normal(size=x.shape) @ self.root
        return np.asarray(x + z.mean(0) @ self.of_average if self.rig.recorded else x)

    def __call__(self, x: np.ndarray, u: np.ndarray, random: np.random.Generator) -> np.ndarray:
        x, plant = self.half_step(x, u, random), self.plant
        if self.multiplies:
            dw, size = random.normal(0, np.sqrt(self.span), (len(x), 1)), x @ plant.C.T + u @ plant.D.T
            x = x + size * dw + size @ plant.C.T * (dw * dw - self.span) / 2
        if self.rig.common_noise:
            x = x + random.normal(0, self.rig.common_noise * np.sqrt(self.span), x.shape[1])
        if self.rig.friction:
            x[:, 0] -= self.span * self.rig.friction * np.sign(x[:, 0])
        return self.half_step(x, u, random)


def run_rig(plant: KnownPlant, rig: Rig, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """What the sensors read and the controller commands, indexed by sample, episode and variable."""
    (n, m), whole, fraction = plant.B.shape, int(max(0, rig.delay)), max(0, rig.delay) % 1
    probe = rig.amplitude * draw_probe(rig, random, rig.episodes, m)
    if rig.recorded:
        probe += rig.amplitude * draw_probe(rig, random, 1, m)
    # A delay that is not whole splits each step: the older input acts first.
    spans = [(whole + 1, fraction), (whole, 1 - fraction)] if fraction else [(whole, 1.0)]
    if rig.actuator_lag:
        spans = [(lag, share / 4) for lag, share in spans for _ in range(4)]
    motions = [(lag, share, Motion(plant, rig, share * plant.step)) for lag, share in spans]
    x = rig.start * random.normal(size=(rig.episodes, n))
    y, u = rig.sensor_noise * random.normal(size=(rig.samples, *x.shape)), np.zeros_like(probe)
    integral, actuator, load = np.zeros((3, rig.episodes, m))
    for k in range(rig.samples):
        y[k] += x
        if rig.rounding:
            y[k] = rig.rounding * np.round(y[k] / rig.rounding)
        y[k, :, -1] = y[k - k % rig.refresh, :, -1]
        feedback = y[k] @ plant.K0.T
        integral = integral + rig.integral * plant.step * feedback
        u[k] = probe[k] - feedback - integral
        if rig.disturbance:
            load = 0.98 * load + 0.2 * rig.disturbance * random.normal(size=load.shape)
        for lag, share, motion in motions:
            command = u[k - lag] if k >= lag else np.zeros_like(load)
            if rig.saturation < np.inf:
                command = np.clip(command, -rig.saturation, rig.saturation)
            if rig.actuator_lag:
                command = actuator = command + (actuator - command) * np.exp(-share / rig.actuator_lag)
            x = motion(x, (1 + rig.gain_drift * (k / rig.samples - 0.5)) * command + load, random)
    return y, u


def write_down(plant: KnownPlant, rig: Rig, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """x and u as the logger stores them, indexed by episode, sample and variable."""
    y, u = run_rig(plant, rig, random)
    if (late := -int(rig.delay)) > 0:
        y, u = y[late:], u[:-late]
    log = np.concatenate([y + rig.logger_noise * random.normal(size=y.shape), u], axis=2)
    log += 30 * (random.random(log.shape) < rig.spikes) * random.choice([-1, 1], log.shape)
    log[random.random(log.shape) < rig.missing] = np.nan
    log = log.swapaxes(0, 1)[: rig.recorded or rig.episodes]
    return log[:, :, : y.shape[2]], log[:, :, y.shape[2] :]
