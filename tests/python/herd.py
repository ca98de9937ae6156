"""Records a population of the general model on a digital rig. Shares nothing with the engine."""

import numpy as np
from stacked import CHANNEL, channels, drift


def paper_coupled(pull=-0.2, common=0.0):
    """The paper's system with the average in its drift, and perhaps additive common noise."""
    parts = [
        np.array([[0.05, 0.03], [0.05, 0.02]]),
        np.array([[0.05], [0.06]]),
        np.zeros((2, 2)),
        np.zeros((2, 1)),
        np.zeros(2),
    ]
    system = {"A": np.array([[0.3, 0.7], [-0.9, 0.5]]), "B": np.array([[0.2], [0.0]]), "A_mean": pull * np.eye(2)}
    system |= {"B_mean": np.zeros((2, 1)), "offset": np.zeros(2), "Sigma": np.zeros((2, 0)), "time": "continuous"}
    shared = {name: 0 * part[None] for name, part in zip(CHANNEL, parts, strict=True)} | {"Sigma": common * np.eye(2)}
    return {
        "system": system | {name: part[None] for name, part in zip(CHANNEL, parts, strict=True)},
        "cost": {"Q": np.diag([3.0, 2.0]), "R": 1.25, "Gamma": 0.9},
    } | ({"common_noise": shared} if common else {})


def record_herd(problem, seed, *, agents=100, samples=1091, step=0.01, feedback=None, individual=5.0, shared=1.0):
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

    def zeta(states, inputs):
        z = np.hstack([states, inputs])
        return np.hstack([z, np.broadcast_to(np.append(z.mean(axis=0), 1), (agents, n + m + 1))])

    for k in range(samples):
        if discrete or k % 20 == 0:
            probe = individual * random.standard_normal((agents, m))
        x[:, k] = now
        u[:, k] = (
            shared * np.sin(frequencies * t[k]).sum(axis=1)
            + probe
            - (0 if feedback is None else now @ np.transpose(feedback))
        )
        for _ in range(substeps):
            start = zeta(now, u[:, k])
            noise = sum(start @ G.T * random.normal(0, np.sqrt(h), (agents, 1)) for G in own)
            noise = noise + sum(start @ G.T * random.normal(0, np.sqrt(h)) for G in common)
            now = (
                start @ F.T + noise
                if discrete
                else now + h * zeta(now + (h * start @ F.T + noise) / 2, u[:, k]) @ F.T + noise
            )
    return {"t": t, "x": x, "u": u}
