"""Records a population of the general model on a digital rig. Shares nothing with the engine."""

from typing import Any

import numpy as np
from stacked import CHANNEL, channels, drift


def paper_coupled(pull: float = -0.2, common: float = 0.0) -> dict[str, Any]:
    """The paper's system with the average in its drift, and perhaps additive common noise."""
    parts = [
        np.array([[0.05, 0.03], [0.05, 0.02]]),
        np.array([[0.05], [0.06]]),
        np.zeros((2, 2)),
        np.zeros((2, 1)),
        np.zeros(2),
    ]
    system: dict[str, Any] = {
        "A": np.array([[0.3, 0.7], [-0.9, 0.5]]),
        "B": np.array([[0.2], [0.0]]),
        "A_mean": pull * np.eye(2),
    }
    system |= {"B_mean": np.zeros((2, 1)), "offset": np.zeros(2), "Sigma": np.zeros((2, 0)), "time": "continuous"}
    shared = {name: 0 * part[None] for name, part in zip(CHANNEL, parts, strict=True)} | {"Sigma": common * np.eye(2)}
    return {
        "system": system | {name: part[None] for name, part in zip(CHANNEL, parts, strict=True)},
        "cost": {"Q": np.diag([3.0, 2.0]), "R": 1.25, "Gamma": 0.9},
    } | ({"common_noise": shared} if common else {})


def scalar_herd(pull: float = -0.5, noise: float = 0.3, common: float = 0.0) -> dict[str, Any]:
    """dx = (-x + u + pull xN) dt + noise dw, and perhaps additive common noise."""
    zero = np.zeros((1, 1))
    quiet = {name: np.zeros((1, 1) if name == "noise_offset" else (1, 1, 1)) for name in CHANNEL}
    system = {"A": zero - 1, "B": zero + 1, "A_mean": zero + pull, "B_mean": zero, "offset": np.zeros(1)}
    return {
        "system": system | quiet | {"Sigma": zero + noise, "time": "continuous"},
        "cost": {"Q": 1, "R": 1, "Gamma": 0.5},
    } | ({"common_noise": quiet | {"Sigma": zero + common}} if common else {})


def record_herd(
    problem: dict[str, Any],
    seed: int,
    *,
    agents: int = 100,
    samples: int = 1091,
    step: float = 0.01,
    feedback: Any = None,
    individual: float = 5.0,
    shared: float = 1.0,
) -> dict[str, Any]:
    """t, x and u, under a held input: feedback, a shared sum of sinusoids, and random steps of each agent's own."""
    random = np.random.default_rng(seed)
    system = problem["system"]
    n, m = system["B"].shape
    discrete = system["time"] == "discrete"
    F, own, common = drift(system), channels(system), channels(problem.get("common_noise"))
    frequencies = random.uniform(-3, 3, (m, 100)) / (step if discrete else 0.6)
    substeps = 1 if discrete else 10
    t, h = step * np.arange(samples), 1 if discrete else step / substeps
    x, u = np.empty((agents, samples, n)), np.empty((agents, samples, m))
    now = random.uniform(0, 4, (agents, n))

    drift_map, noise_maps = F.T, np.hstack([G.T for G in own + common])
    zeta, mean = np.ones((agents, 2 * (n + m) + 1)), np.full(agents, 1 / agents)

    def at(states: np.ndarray) -> np.ndarray:
        zeta[:, :n], zeta[:, n + m : 2 * n + m] = states, mean @ states
        return zeta

    for k in range(samples):
        if discrete or k % 20 == 0:
            probe = individual * random.standard_normal((agents, m))
        x[:, k] = now
        u[:, k] = (
            shared * np.sin(frequencies * t[k]).sum(axis=1)
            + probe
            - (0 if feedback is None else now @ np.transpose(feedback))
        )
        zeta[:, n : n + m], zeta[:, 2 * n + m : -1] = u[:, k], mean @ u[:, k]
        for _ in range(substeps):
            dw = np.empty((agents, len(own + common), 1))
            dw[:, : len(own), 0] = random.normal(0, np.sqrt(h), (len(own), agents)).T
            if common:
                dw[:, len(own) :, 0] = random.normal(0, np.sqrt(h), len(common))
            noise = ((at(now) @ noise_maps).reshape(agents, -1, n) * dw).sum(axis=1)
            slope = zeta @ drift_map
            now = slope + noise if discrete else now + h * at(now + (h * slope + noise) / 2) @ drift_map + noise
    return {"t": t, "x": x, "u": u}
