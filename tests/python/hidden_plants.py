"""Plants with states that no sensor sees, their logs, and the exact cost of any controller. Nothing here uses mflq."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from known_plants import held_flow
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov
from scipy.signal import tf2ss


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

    def delayed(self, samples: int, inputs: slice = slice(None)) -> "HiddenPlant":
        """With the inputs that wait to be applied as further states."""
        plant, late = self, np.eye(self.B.shape[1])[inputs]
        for _ in range(samples):
            n, k = len(plant.A), len(late)
            plant = replace(
                plant,
                A=np.block([[plant.A, plant.B @ late.T], [np.zeros((k, n + k))]]),
                B=np.vstack([plant.B - plant.B @ late.T @ late, late]),
                C=plant.C @ np.eye(n, n + k),
                W=block_diag(plant.W, np.zeros((k, k))),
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

    def regret(self, c: Linear, on_readings: bool = False) -> float:
        """A cost on the readings includes their noise, which no controller changes. Its regret is the smaller."""
        floor = np.trace(self.Q @ self.V) if on_readings else 0
        return float((self.cost(c) + floor) / (self.least_cost + floor) - 1)

    @cached_property
    def least_cost(self) -> float:
        return self.cost(self.best())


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


def transfer(numerator: list[float], denominator: list[float], noise: float, step: float = 0.1) -> HiddenPlant:
    """A transfer function in s, with noise on its input and a cheap control."""
    A, B, C, _ = tf2ss(numerator, denominator)
    plant = sampled(A, B, C, step, 0, 0.02, 0.01)
    return replace(plant, W=noise**2 * plant.B @ plant.B.T)


def side_by_side(paths: list[HiddenPlant], inputs: object, outputs: object) -> HiddenPlant:
    """Plants with one input and one output each. They are driven by `inputs` u, and `outputs` adds them up."""
    A, B, C, W = (block_diag(*(getattr(path, name) for path in paths)) for name in "ABCW")
    B, C, first = B @ np.array(inputs), np.array(outputs) @ C, paths[0]
    return HiddenPlant(A, B, C, W, first.V * np.eye(len(C)), np.eye(len(C)), first.R * np.eye(B.shape[1]), first.step)


def column() -> HiddenPlant:
    """Wood and Berry's distillation column (1973), in which each of the four paths has its own dead time."""
    paths = [(12.8, 16.7, 4), (-18.9, 21, 12), (6.6, 10.9, 28), (-19.4, 14.4, 12)]
    lags = [transfer([gain], [lag, 1], 0.2, step=0.25).delayed(delay) for gain, lag, delay in paths]
    return side_by_side(lags, np.tile(np.eye(2), (2, 1)), np.kron(np.eye(2), [1, 1]))


def echo(delay: int) -> HiddenPlant:
    """A lag whose input comes back a second time, as it does through a recycle pipe."""
    lag = transfer([1], [1, 1], 0.3)
    return side_by_side([lag, lag.delayed(delay)], [[1], [1]], [[1, 0.9]])


def flexible_plant(random: np.random.Generator) -> HiddenPlant:
    """Three lightly damped modes, which the sensor sees with any signs."""
    modes = [transfer([w**2], [1, 0.04 * w, w**2], 0.2) for w in random.uniform([1, 3, 7], [2, 6, 14])]
    return side_by_side(modes, np.ones((3, 1)), random.normal(size=(1, 3)) / [1, 2, 3])


def with_random_delays(plant: HiddenPlant, longest: int, random: np.random.Generator) -> HiddenPlant:
    for i in range(plant.B.shape[1]):
        plant = plant.delayed(int(random.integers(longest + 1)), slice(i, i + 1))
    return replace(plant, R=plant.R / 10)


def random_plant(random: np.random.Generator, sizes: tuple[int, int, int] | None = None) -> HiddenPlant:
    """Stable, with full matrices. By default it has 4 to 7 states, up to 3 inputs and up to 2 outputs."""
    n, m, p = sizes or random.integers([4, 1, 1], [8, 4, 3])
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
    from_rest: bool = False  # otherwise each episode starts in motion
    wait: int = 0  # samples before the probe begins
    actuator: Callable[[np.ndarray], np.ndarray] = np.asarray  # what acts, for the input that is logged
    rate_limit: float = np.inf  # on what acts, for each sample


def record(plant: HiddenPlant, trial: Experiment, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The readings and the inputs, as (episode, time, variable)."""
    run_in, (n, m), count = 0 if trial.from_rest else 200, plant.B.shape, trial.episodes
    steps = run_in + trial.samples
    probe = np.repeat(random.normal(size=(steps // trial.hold + 1, count, m)), trial.hold, axis=0)[:steps]
    for _ in range(3 if trial.smoothing else 0):
        for k in range(1, steps):
            probe[k] += (probe[k - 1] - probe[k]) * np.exp(-1 / trial.smoothing)
    u = trial.probe * probe / probe.std()
    u[: trial.wait] = 0
    w = random.multivariate_normal(np.zeros(n), plant.W, (steps, count))
    v = random.multivariate_normal(np.zeros(len(plant.C)), plant.V, (steps, count))
    c = replace(plant, R=10 * plant.R).best() if trial.closed else None
    (x, s), acts = np.zeros((2, count, n)), np.zeros((count, m))
    for k in range(steps):
        v[k] += x @ plant.C.T
        if c:
            u[k] += s @ c.C.T + v[k] @ c.D.T
            s = s @ c.A.T + v[k] @ c.B.T
        size = np.sqrt(1 + (trial.noise_growth * u[k, :, :1]) ** 2) if trial.noise_growth else 1
        acts = np.clip(trial.actuator(u[k]), acts - trial.rate_limit, acts + trial.rate_limit)
        x = x @ plant.A.T + acts @ plant.B.T + size * w[k]
    return v[run_in:].swapaxes(0, 1), u[run_in:].swapaxes(0, 1)


def record_switched(
    plant: HiddenPlant, law: Callable[[int, float, float], float], random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """One episode under a controller that gives the input from the sample's number, the reading and the last input."""
    y, u, x = np.zeros((6000, 1)), np.zeros((6000, 1)), np.zeros(len(plant.A))
    for k, w in enumerate(random.multivariate_normal(x, plant.W, len(y))):
        y[k] = plant.C @ x + np.sqrt(plant.V[0]) * random.normal()
        u[k] = law(k, y[k, 0], u[k - 1, 0])
        x = plant.A @ x + plant.B @ u[k] + w
    return y, u


def record_coupled(coupling: float, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Twenty agents with x+ = 0.9 x + coupling mean(x) + 0.1 u + w, under feedback."""
    x, y, u = np.zeros(20), 0.02 * random.normal(size=(20, 1500, 1)), random.normal(size=(20, 1500, 1))
    for k in range(y.shape[1]):
        y[:, k, 0] += x
        u[:, k] -= 0.5 * y[:, k]
        x = 0.9 * x + coupling * x.mean() + 0.1 * u[:, k, 0] + 0.05 * random.normal(size=len(x))
    return y, u
