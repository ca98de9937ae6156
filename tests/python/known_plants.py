"""Random plants whose optimal policy is known. Nothing here uses mflq."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm, solve_continuous_are

# The cost is |x - GAMMA xbar|^2 + R |u|^2.
GAMMA = 0.5


@dataclass(frozen=True)
class KnownPlant:
    """dx = (Ax + Bu + A_mean xN) dt + (Cx + Du) dw + Sigma dv, logged every `step` under u = -K0 x + probe."""

    A: np.ndarray
    B: np.ndarray
    A_mean: np.ndarray
    C: np.ndarray
    D: np.ndarray
    Sigma: np.ndarray
    K0: np.ndarray
    step: float
    R: float = 1

    def optimum(self) -> dict[str, np.ndarray]:
        """The matrices that a learner reports, by policy iteration on Kronecker products."""
        (n, m), R = self.B.shape, self.R * np.eye(self.B.shape[1])
        K, identity = noiseless_gain(self.A, self.B, self.R), np.eye(n)
        for _ in range(12):
            loop, noise = (self.A - self.B @ K).T, (self.C - self.D @ K).T
            operator = np.kron(loop, identity) + np.kron(identity, loop) + np.kron(noise, noise)
            P = np.linalg.solve(operator, -(identity + K.T @ R @ K).ravel()).reshape(n, n)
            Lambda = self.D.T @ P @ self.D
            K = np.linalg.solve(R + Lambda, self.B.T @ P + self.D.T @ P @ self.C)
        weight, cross = (1 - GAMMA) ** 2 * identity + self.C.T @ P @ self.C, self.C.T @ P @ self.D
        Pi = solve_continuous_are(self.A + self.A_mean, self.B, (weight + weight.T) / 2, R + Lambda, s=cross)
        Ks = np.linalg.solve(R + Lambda, self.B.T @ (Pi - P))
        drift = {"A": self.A, "B": self.B, "A_mean": self.A_mean, "B_mean": np.zeros((n, m))}
        return {"K": K, "Ks": Ks, "P": P, "S": Pi - P, "Pi": Pi, "Lambda": Lambda} | drift

    def holds(self, K: np.ndarray, delay: int) -> bool:
        """Whether K keeps the mean stable when it is applied once a step, `delay` steps late."""
        n, m = self.B.shape
        flow, push = held_flow(self.A, self.B, self.step)
        # The loop's state is x, followed by the inputs that wait to be applied, the newest first.
        inputs = np.vstack([np.hstack([-K, np.zeros((m, m * delay))]), np.eye(m * delay, n + m * delay, n)])
        loop = np.vstack([flow @ np.eye(n, n + m * delay) + push @ inputs[-m:], inputs[:-m]])
        return bool(np.abs(np.linalg.eigvals(loop)).max() < 1)


def noiseless_gain(A: np.ndarray, B: np.ndarray, R: float) -> np.ndarray:
    return np.asarray(B.T @ solve_continuous_are(A, B, np.eye(len(A)), R * np.eye(B.shape[1])) / R)


def held_flow(A: np.ndarray, B: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray]:
    """The matrices that take x and a constant input over this time."""
    n, m = B.shape
    whole = expm(time * np.block([[A, B], [np.zeros((m, n + m))]]))
    return whole[:n, :n], whole[:n, n:]


def draw_plant(
    random: np.random.Generator,
    states: int,
    noise: float,
    closed: bool,
    multiplicative: bool,
    delay: float,
    step: float,
) -> KnownPlant:
    """A plant with full matrices and a fastest rate near 1. Half of those under feedback are unstable without it."""
    n, m = states, int(random.integers(1, min(states, 3) + 1)) + states // 7
    while True:
        A = random.normal(size=(n, n)) / np.sqrt(n)
        A += random.uniform(0, 1) * (A - A.T)
        slowest = -random.uniform(0.15, 0.8) if not closed or random.random() < 0.5 else random.uniform(0, 0.15)
        A += (slowest - np.linalg.eigvals(A).real.max()) * np.eye(n)
        A /= max(1.0, np.abs(np.linalg.eigvals(A)).max())
        B = random.choice([-1, 1], (n, m)) * random.uniform(0.3, 1.2, (n, m)) / np.sqrt(m * np.sqrt(n))
        size = 0.15 / np.sqrt(n) if multiplicative else 0
        plant = KnownPlant(
            A,
            B,
            A_mean=np.zeros((n, n)),
            C=size * random.normal(size=(n, n)),
            D=0.5 * size * random.normal(size=(n, m)),
            Sigma=noise * (np.eye(n) + 0.3 * random.normal(size=(n, n)) / np.sqrt(n)),
            K0=noiseless_gain(A, B, random.uniform(1, 4)) if closed else np.zeros((m, n)),
            step=step,
        )
        # Both gains keep a margin, so that no warning of an unstable sampled loop is deserved.
        waiting = max(0, int(np.ceil(delay)))
        for R in (1, 4, 16):
            K = noiseless_gain(A, B, R)
            if np.abs(K).max() < 5 and all(plant.holds(c * G, waiting) for G in (K, plant.K0) for c in (0.8, 1.5)):
                return replace(plant, R=R)
