"""Plants with states that no sensor sees, their logs, and the exact cost of any controller. Nothing here uses mflq."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from known_plants import held_flow
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov


class Linear(NamedTuple):
    """The controller u = C s + D v, s+ = A s + B v."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray


@dataclass(frozen=True)
class HiddenPlant:
    """x+ = A x + B u + w and v = C x + e, with noises of covariance W and V. A sample costs (Cx)'Q (Cx) + u'R u."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    W: np.ndarray
    V: np.ndarray
    Q: np.ndarray
    R: np.ndarray
    step: float

    def delayed(self, samples: int) -> "HiddenPlant":
        """With the inputs that wait to be applied as further states."""
        plant, m = self, self.B.shape[1]
        for _ in range(samples):
            n = len(plant.A)
            plant = replace(
                plant,
                A=np.block([[plant.A, plant.B], [np.zeros((m, n + m))]]),
                B=np.eye(n + m, m, -n),
                C=plant.C @ np.eye(n, n + m),
                W=block_diag(plant.W, np.zeros((m, m))),
            )
        return plant

    def slowed(self, period: int) -> "HiddenPlant":
        powers = [np.linalg.matrix_power(self.A, k) for k in range(period)]
        W = np.sum([power @ self.W @ power.T for power in powers], axis=0)
        return replace(self, A=self.A @ powers[-1], B=np.sum(powers, axis=0) @ self.B, W=W, step=period * self.step)

    def best(self, fading: float = 1) -> Linear:
        """The LQG controller that uses the present reading, with this discount factor."""
        A, B, C, root = self.A, self.B, self.C, np.sqrt(fading)
        P = fading * solve_discrete_are(root * A, root * B, C.T @ self.Q @ C + 1e-12 * np.eye(len(A)), self.R)
        K = np.linalg.solve(self.R + B.T @ P @ B, B.T @ P @ A)
        S = solve_discrete_are(A.T, C.T, self.W + 1e-9 * np.abs(self.W).max() * np.eye(len(A)), self.V)
        G = S @ C.T @ np.linalg.inv(C @ S @ C.T + self.V)
        kept = np.eye(len(A)) - G @ C
        return Linear((A - B @ K) @ kept, (A - B @ K) @ G, -K @ kept, -K @ G)

    def loop(self, c: Linear) -> np.ndarray:
        return np.block([[self.A + self.B @ c.D @ self.C, self.B @ c.C], [c.B @ self.C, c.A]])

    def cost(self, c: Linear) -> float:
        """The long-run average; infinite if the loop is unstable."""
        loop, n = self.loop(c), len(self.A)
        if np.abs(np.linalg.eigvals(loop)).max() >= 1:
            return np.inf
        by_sensors, u = np.vstack([self.B @ c.D, c.B]), np.hstack([c.D @ self.C, c.C])
        X = solve_discrete_lyapunov(loop, block_diag(self.W, 0 * c.A) + by_sensors @ self.V @ by_sensors.T)
        of_inputs = np.trace(self.R @ (u @ X @ u.T + c.D @ self.V @ c.D.T))
        return float(np.trace(self.Q @ self.C @ X[:n, :n] @ self.C.T) + of_inputs)

    def regret(self, c: Linear) -> float:
        return self.cost(c) / self.cost(self.best()) - 1


def sampled(A: object, B: object, C: object, step: float, noise: float, sensor: float, R: float) -> HiddenPlant:
    """From continuous time. White noise of the given strength drives the states of the given matrices."""
    drift, push, reads = (np.array(M, dtype=float, ndmin=2) for M in (A, B, C))
    n, p = len(drift), len(reads)
    flow, push = held_flow(drift, push.reshape(n, -1), step)
    W = noise**2 * step * (np.eye(n) + flow @ flow.T) / 2
    return HiddenPlant(flow, push, reads, W, sensor**2 * np.eye(p), np.eye(p), R * np.eye(push.shape[1]), step)


def spring(step: float = 0.05) -> HiddenPlant:
    return sampled([[0, 1], [-2, -0.8]], [0, 1.5], [1, 0], step, 0.05, 0.02, 0.1)


def motor() -> HiddenPlant:
    return sampled([[0, 1, 0], [0, -1, 4], [0, -1, -10]], [0, 0, 10], [1, 0, 0], 0.01, 0.05, 0.005, 0.1).delayed(2)


def heater() -> HiddenPlant:
    return sampled([[-1 / 120, 0], [1 / 25, -1 / 25]], [1 / 120, 0], [0, 1], 1, 0.004, 0.01, 0.05).delayed(8)


def pendulum() -> HiddenPlant:
    return sampled([[0, 1, 0], [9, -0.1, 5], [0, 0, -15]], [0, 0, 15], [1, 0, 0], 0.02, 0.03, 0.003, 0.3).delayed(1)


def two_masses() -> HiddenPlant:
    drift = [[0, 1, 0, 0], [-5, -0.5, 4, 0.1], [0, 0, 0, 1], [4, 0.1, -4, -0.3]]
    return sampled(drift, [0, 2, 0, 0], [0, 0, 1, 0], 0.1, 0.04, 0.02, 0.3)


def random_plant(random: np.random.Generator) -> HiddenPlant:
    """Stable, with 4 to 7 states, full matrices, up to 3 inputs and up to 2 outputs."""
    n, m, p = random.integers([4, 1, 1], [8, 4, 3])
    A = random.normal(size=(n, n)) / np.sqrt(n)
    A += random.uniform(0, 1) * (A - A.T)
    A -= (np.linalg.eigvals(A).real.max() + random.uniform(0.1, 0.5)) * np.eye(n)
    B, C = random.normal(size=(n, m)) / np.sqrt(m), random.normal(size=(p, n)) / np.sqrt(n)
    return sampled(A, B, C, random.uniform(0.05, 0.2), 0.1, random.uniform(0.01, 0.05), random.uniform(0.1, 1))


@dataclass(frozen=True)
class Experiment:
    samples: int
    episodes: int = 1
    hold: int = 10  # samples for which each random level of the probe lasts
    probe: float = 1
    smoothing: float = 0  # the time constant, in samples, of each of three filters on the probe
    closed: bool = False  # under an LQG controller with ten times the plant's R
    noise_growth: float = 0  # the process noise is multiplied by sqrt(1 + (noise_growth u)^2)


def record(plant: HiddenPlant, trial: Experiment, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The readings and the inputs, as (episode, time, variable). Each episode starts in motion."""
    run_in, (n, m), count = 200, plant.B.shape, trial.episodes
    steps = run_in + trial.samples
    probe = np.repeat(random.normal(size=(steps // trial.hold + 1, count, m)), trial.hold, axis=0)[:steps]
    for _ in range(3 if trial.smoothing else 0):
        for k in range(1, steps):
            probe[k] += (probe[k - 1] - probe[k]) * np.exp(-1 / trial.smoothing)
    u = trial.probe * probe / probe.std()
    w = random.multivariate_normal(np.zeros(n), plant.W, (steps, count))
    v = random.multivariate_normal(np.zeros(len(plant.C)), plant.V, (steps, count))
    c = replace(plant, R=10 * plant.R).best()
    x, s = np.zeros((2, count, n))
    for k in range(steps):
        v[k] += x @ plant.C.T
        if trial.closed:
            u[k] += s @ c.C.T + v[k] @ c.D.T
            s = s @ c.A.T + v[k] @ c.B.T
        size = np.sqrt(1 + (trial.noise_growth * u[k, :, :1]) ** 2) if trial.noise_growth else 1
        x = x @ plant.A.T + u[k] @ plant.B.T + size * w[k]
    return v[run_in:].swapaxes(0, 1), u[run_in:].swapaxes(0, 1)
