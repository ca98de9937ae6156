"""A simulated rig with the flaws of real ones. It shares nothing with the engine or the estimators."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Plant:
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray  # a matrix for each channel
    D: np.ndarray
    K0: np.ndarray
    Q: np.ndarray
    R: np.ndarray

    def cost(self) -> dict[str, Any]:
        return {"Q": self.Q, "R": self.R}

    def gain(self) -> np.ndarray:
        """The optimal K, by policy iteration on Kronecker products."""
        K, identity = self.K0, np.eye(len(self.A))
        for _ in range(30):
            loop = (self.A - self.B @ K).T
            operator = np.kron(loop, identity) + np.kron(identity, loop)
            operator += sum(np.kron((C - D @ K).T, (C - D @ K).T) for C, D in zip(self.C, self.D, strict=True))
            P = np.linalg.solve(operator, -(self.Q + K.T @ self.R @ K).ravel()).reshape(loop.shape)
            curvature = self.R + np.einsum("jia,ik,jkb->ab", self.D, P, self.D)
            K = np.linalg.solve(curvature, self.B.T @ P + np.einsum("jia,ik,jkb->ab", self.D, P, self.C))
        return K


PAPER_PLANT = Plant(
    A=np.array([[0.3, 0.7], [-0.9, 0.5]]),
    B=np.array([[0.2], [0.0]]),
    C=np.array([[[0.05, 0.03], [0.05, 0.02]]]),
    D=np.array([[[0.05], [0.06]]]),
    K0=np.array([[6.0, -3.0]]),
    Q=np.diag([3.0, 2.0]),
    R=np.array([[1.25]]),
)


def random_plant(states: int, inputs: int, channels: int = 2, seed: int = 0) -> Plant:
    """Full matrices, lightly damped, under a gentle feedback."""
    random = np.random.default_rng(seed)
    A = random.normal(size=(states, states)) / np.sqrt(states)
    A = A - A.T + 0.3 * A
    A -= (np.linalg.eigvals(A).real.max() + 0.15) * np.eye(states)
    B = random.normal(size=(states, inputs)) / np.sqrt(inputs)
    C = 0.12 * random.normal(size=(channels, states, states)) / np.sqrt(states)
    D = 0.05 * random.normal(size=(channels, states, inputs)) / np.sqrt(inputs)
    return Plant(A, B, C, D, 0.1 * B.T, np.eye(states), np.eye(inputs))


@dataclass(frozen=True)
class Flaws:
    """Those of the sensors and the logger, which mflq allows for, and then those of the plant, which it must notice."""

    noise: float = 0
    rounding: float = 0
    delay: int = 0
    spikes: float = 0  # the share of cells that are off by 10
    missing: float = 0
    refresh: int = 1  # of the last state, in samples
    offset: bool = False
    logger_noise: float = 0  # which the controller does not see
    lag: float = 0  # the time constant of an actuator that is not logged
    saturation: float = np.inf
    friction: float = 0
    drift: float = 0  # by which B grows over the log


ALL_FLAWS = Flaws(noise=0.05, rounding=0.05, delay=2, spikes=0.001, missing=0.05, offset=True)


def record(plant: Plant, flaws: Flaws, seed: int, episodes: int = 50, samples: int = 1000) -> dict[str, Any]:
    """Episodes at 100 Hz, with feedback on the measured state and a random probe that is held for five samples."""
    random = np.random.default_rng(seed)
    (n, m), substeps = plant.B.shape, 4
    h = 0.01 / substeps
    x, actuator = random.uniform(0, 4, (episodes, n)), np.zeros((episodes, m))
    y, u = np.zeros((episodes, samples, n)), np.zeros((episodes, samples, m))
    probe = random.normal(0, 3, (episodes, samples // 5 + 1, m))
    strength = 1 + flaws.drift * np.linspace(-0.5, 0.5, episodes)[:, None]
    G = np.concatenate([plant.C, plant.D], axis=2)

    def drift(x: np.ndarray, applied: np.ndarray) -> np.ndarray:
        return np.asarray(x @ plant.A.T + strength * applied @ plant.B.T - flaws.friction * np.sign(x) * np.eye(n)[0])

    for k in range(samples):
        y[:, k] = x + flaws.noise * random.normal(size=x.shape)
        if flaws.rounding:
            y[:, k] = flaws.rounding * np.round(y[:, k] / flaws.rounding)
        y[:, k, -1] = y[:, k - k % flaws.refresh, -1]
        u[:, k] = probe[:, k // 5] - y[:, k] @ plant.K0.T
        command = np.clip(u[:, max(0, k - max(0, flaws.delay))], -flaws.saturation, flaws.saturation)
        for dw in random.normal(0, np.sqrt(h), (substeps, episodes, len(G))):
            actuator = actuator + (command - actuator) * (-np.expm1(-h / flaws.lag) if flaws.lag else 1)
            noise = np.einsum("jab,eb,ej->ea", G, np.concatenate([x, actuator], axis=1), dw)
            x = x + h * drift(x + (h * drift(x, actuator) + noise) / 2, actuator) + noise

    y += flaws.logger_noise * np.random.default_rng([seed, 1]).normal(size=y.shape)
    log = np.concatenate([y, np.roll(u, 1, axis=1) if flaws.delay < 0 else u], axis=2)
    if flaws.delay < 0:
        log[:, 0, n:] = 0
    log += 10 * (random.random(log.shape) < flaws.spikes) * random.choice([-1, 1], log.shape)
    log[random.random(log.shape) < flaws.missing] = np.nan
    if flaws.offset:
        log += np.concatenate([np.resize([20, 5], n), np.full(m, 3)])
    return {"t": 0.01 * np.arange(samples), "x": log[:, :, :n], "u": log[:, :, n:]}
