"""The general model for a few agents, with all their states in one vector. Shares nothing with mflq."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

CHANNEL = ("C", "D", "C_mean", "D_mean", "noise_offset")


def random_problem(seed, *, discrete=False, finite=False, solution="social", common=True, n=2, m=2):
    """Sections with every term, all matrices full."""
    random = np.random.default_rng(seed)

    def draw(size, *shape):
        return size * random.standard_normal(shape)

    def weight(order):
        root = draw(0.5, order, order)
        return root @ root.T + 0.5 * np.eye(order)

    def noise(channels):
        shapes = dict(zip(CHANNEL, [(n, n), (n, m), (n, n), (n, m), (n,)], strict=True))
        return {name: draw(0.1, channels, *shape) for name, shape in shapes.items()} | {"Sigma": draw(0.2, n, 1)}

    system = {"A": draw(0.15, n, n) + (0.4 if discrete else -0.7) * np.eye(n), "B": np.eye(n, m) + draw(0.3, n, m)}
    system |= {"A_mean": draw(0.1, n, n), "B_mean": draw(0.15, n, m), "offset": draw(0.5, n), **noise(2)}
    cost = {"Q": weight(n), "R": weight(m), "Gamma": draw(0.25, n, n), "target": draw(1, n), "N": draw(0.1, n, m)}
    cost |= {"Q_mean": weight(n) / 4, "R_mean": weight(m) / 4, "W": weight(2 * (n + m) + 1) / 20}
    cost |= {"discount": 0.6, "solution": solution}
    if finite:
        cost |= {"horizon": 4 if discrete else 1.5, "Q_terminal": weight(n), "Gamma_terminal": draw(0.25, n, n)}
        cost |= {"target_terminal": draw(1, n), "W_terminal": weight(2 * n + 1) / 20}
    return {
        "system": system | {"time": "discrete" if discrete else "continuous"},
        "cost": cost,
        "initial": {"distribution": "normal", "mean": draw(1, n), "covariance": weight(n)},
    } | ({"common_noise": noise(1)} if common else {})


def drift(system):
    return np.column_stack([system[name] for name in ("A", "B", "A_mean", "B_mean", "offset")])


def channels(section):
    """Each on zeta = (x, u, xN, uN, 1)."""
    if section is None:
        return []
    found = [np.column_stack(parts) for parts in zip(*(section[name] for name in CHANNEL), strict=True)]
    return found + [np.column_stack([0 * found[0][:, :-1], column]) for column in section["Sigma"].T]


def weights(cost):
    n, m = cost["N"].shape
    x, u, xN, uN, one = np.split(np.eye(2 * (n + m) + 1), np.cumsum([n, m, n, m]))
    e = x - cost["Gamma"] @ xN - np.outer(cost["target"], one)
    W = e.T @ cost["Q"] @ e + 2 * e.T @ cost["N"] @ u + u.T @ cost["R"] @ u
    W += xN.T @ cost["Q_mean"] @ xN + uN.T @ cost["R_mean"] @ uN + cost["W"]
    if "horizon" not in cost:
        # Any will be forgotten, and a positive one keeps the way back convex.
        return (W + W.T) / 2, 10 * x.T @ x
    e = x - cost["Gamma_terminal"] @ xN - np.outer(cost["target_terminal"], one)
    states = np.vstack([x, xN, one])
    return (W + W.T) / 2, e.T @ cost["Q_terminal"] @ e + states.T @ cost["W_terminal"] @ states


def gains_over_time(solution, discrete):
    if "schedule" not in solution:
        return lambda _: np.column_stack([solution["K"], solution["Ks"], solution["k"]])
    schedule = solution["schedule"]
    table = np.concatenate([schedule["K"], schedule["Ks"], np.asarray(schedule["k"])[:, :, None]], axis=2)
    return (lambda time: table[time]) if discrete else CubicSpline(schedule["time"], table)


def stacked_cost(problem, solution, agents, free, observed):
    """The least cost when the first ``free`` agents see everything and the rest keep the policy.

    It is the first agent's if that alone is free, and otherwise the average. The state is (x_1, ..., x_N, xbar, 1).
    """
    system, cost, initial = problem["system"], problem["cost"], problem["initial"]
    n, m = system["B"].shape
    discrete, size = system["time"] == "discrete", (agents + 1) * n + 1
    gains_at, (W, terminal), F = gains_over_time(solution, discrete), weights(cost), drift(system)
    rows = np.eye(size + free * m)
    x, xbar, one = np.split(rows[: agents * n], agents), rows[agents * n : size - 1], rows[size - 1 : size]
    payers = range(1 if free == 1 else agents)

    def zetas(time):
        gains, xN = gains_at(time), sum(x) / agents
        u = [-gains @ np.vstack([own, xN if observed else xbar, one]) for own in x]
        u[:free] = [rows[size + i * m :][:m] for i in range(free)]
        ubar = -gains @ np.vstack([xbar, xbar, one])
        return [np.vstack([x[i], u[i], xN, sum(u) / agents, one]) for i in range(agents)], np.vstack(
            [xbar, ubar, xbar, ubar, one]
        )

    def minimum(time, V):
        zeta, believed = zetas(time)
        flow = np.vstack([F @ one_zeta for one_zeta in [*zeta, believed]] + [one * discrete])
        own = [x[i][:, :size].T @ G @ zeta[i] for G in channels(system) for i in range(agents)]
        common = [
            sum(x[i][:, :size].T @ G @ zeta[i] for i in range(agents)) for G in channels(problem.get("common_noise"))
        ]
        H, E = sum(G.T @ V @ G for G in own + common), rows[:size]
        if discrete:
            H = np.exp(-cost["discount"]) * (H + flow.T @ V @ flow)
        else:
            H += E.T @ V @ flow + flow.T @ V @ E - cost["discount"] * E.T @ V @ E
        H += sum(zeta[i].T @ W @ zeta[i] for i in payers) / len(payers)
        return H[:size, :size] - H[:size, size:] @ np.linalg.solve(H[size:, size:], H[size:, :size])

    horizon = cost.get("horizon", 40)
    V = sum(zeta.T @ terminal @ zeta for zeta in zetas(0)[0][: len(payers)])[:size, :size] / len(payers)
    if discrete:
        for time in reversed(range(horizon)):
            V = minimum(time, V)
    else:
        back = solve_ivp(
            lambda t, v: -minimum(t, v.reshape(size, size)).ravel(),
            (horizon, 0),
            V.ravel(),
            "DOP853",
            rtol=1e-9,
            atol=1e-10,
        )
        V = back.y[:, -1].reshape(size, size)
    mean = np.append(np.tile(initial["mean"], agents + 1), 1)
    return mean @ V @ mean + np.sum(V[: agents * n, : agents * n] * np.kron(np.eye(agents), initial["covariance"]))
