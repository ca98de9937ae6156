"""Random problems of very uneven scale, and their gains in 150 digits. Shares nothing with mflq."""

import numpy as np
from mpmath import mp

DIGITS = 150


def uneven_problem(seed, *, discrete, finite, solution):
    """A problem's sections, and the units of its states and inputs, which span eight orders of magnitude."""
    random = np.random.default_rng([seed, discrete, finite, solution == "nash"])
    n = int(random.integers(1, 5))
    m = int(random.integers(1, min(n, 3) + 1))

    def spread(low, high, *shape):
        return 10 ** random.uniform(low, high, shape or None)

    def sometimes(share):
        return random.random() < share

    def weight(order):
        root = random.standard_normal((order, order)) * spread(-1.5, 1.5, order)
        return root @ root.T

    rate = 1 if discrete else spread(-3, 3)
    A = random.standard_normal((n, n)) / np.sqrt(n) * (random.uniform(0.3, 1.3) if discrete else rate)
    B = random.standard_normal((n, m)) * rate
    A_mean, B_mean = (0.2 * rate * random.standard_normal(M.shape) * sometimes(0.4) for M in (A, B))
    horizon = spread(0, 4) if discrete else spread(-2, 4) / rate
    if finite and n > 1 and sometimes(0.3):
        is_turned = sometimes(0.4)
        # The first state is a reference, which no input moves and which may grow by a factor of 1e13. In
        # turned coordinates it is in every entry of P.
        A[0], B[0], A_mean[0], B_mean[0] = 0, 0, 0, 0
        growth = min(random.uniform(-3, 20 if is_turned else 30) / horizon, rate)
        A[0, 0] = np.exp(growth) if discrete else growth
        turn = np.linalg.qr(random.standard_normal((n, n)))[0] if is_turned else np.eye(n)
        A, B, A_mean, B_mean = turn @ A @ turn.T, turn @ B, turn @ A_mean @ turn.T, turn @ B_mean
    Gamma = np.eye(n) if solution == "nash" and sometimes(0.3) else 0.3 * random.standard_normal((n, n)) / np.sqrt(n)

    x, u, size = spread(-4, 4, n), spread(-4, 4, m), spread(-6, 6)
    on_states, on_inputs, squared = np.outer(x, 1 / x), np.outer(x, 1 / u), np.outer(x, x)
    system = {"A": A * on_states, "B": B * on_inputs, "A_mean": A_mean * on_states, "B_mean": B_mean * on_inputs}
    cost = {"Q": size * spread(-4, 4) * weight(n) / squared, "R": size * weight(m) / np.outer(u, u)}
    cost |= {"Gamma": Gamma * on_states, "solution": solution, "discount": rate * spread(-3, 0) * sometimes(0.5)}
    if finite:
        cost |= {"horizon": round(horizon) if discrete else horizon, "Gamma_terminal": cost["Gamma"]}
        cost["Q_terminal"] = size / rate * spread(-3, 15) * weight(n) / squared * sometimes(0.8)
        cost["Q"] *= not (cost["Q_terminal"].any() and horizon * rate < 30 and sometimes(0.3))
    problem = {"system": system | {"time": "discrete" if discrete else "continuous"}, "cost": cost}
    if sometimes(0.4):
        # Common noise in proportion to the state acts as a negative discount. A power of two keeps that exact.
        strength = 2.0 ** np.round(np.log2(0.3 * np.sqrt(min(rate, 30 / horizon))))
        terms = {"C": "A", "D": "B", "C_mean": "A_mean", "D_mean": "B_mean"}
        noise = {key: system[name] for key, name in terms.items()} if discrete else {"C": np.eye(n)}
        problem["common_noise"] = {key: strength * M[None] for key, M in noise.items()}
    return problem, x, u


def compose(later, earlier):
    """Of two maps X -> Q + L X (I + G X)^-1 R, each given as (Q, G, L, R), the one that applies both."""
    (Q1, G1, L1, R1), (Q2, G2, L2, R2) = later, earlier
    W = (mp.eye(Q1.rows) + G2 * Q1) ** -1
    return Q2 + L2 * Q1 * W * R2, G1 + R1 * W * G2 * L1, L2 * (L1 - Q1 * W * G2 * L1), R1 * W * R2


def value_after(step, count, terminal):
    value = (terminal, 0 * terminal, mp.eye(terminal.rows), mp.eye(terminal.rows))
    while count:
        if count % 2:
            value = compose(value, step)
        step, count = compose(step, step), count // 2
    return value[0]


def blocks(top_left, top_right, bottom_left, bottom_right):
    n = top_left.rows
    M = mp.zeros(2 * n)
    M[:n, :n], M[:n, n:], M[n:, :n], M[n:, n:] = top_left, top_right, bottom_left, bottom_right
    return M


class NoUniqueSolution(Exception):
    pass


def stationary_value(M, is_stable):
    """Y X^-1 for the eigenvectors (X, Y) of M whose modes decay as time goes forward."""
    n = M.rows // 2
    values, vectors = mp.eig(M)
    stable = [vectors[:, i].T.tolist()[0] for i, value in enumerate(values) if is_stable(value)]
    if len(stable) != n:
        raise NoUniqueSolution
    columns = mp.matrix(stable).T
    return (columns[n:, :] * columns[:n, :] ** -1).apply(mp.re)


def gain(own, whole, weights, fading, to_go, discrete):
    """For dx = A x + B u with (A, B) = `whole`, of which the one who chooses u controls the part `own`."""
    (A_own, B_own), (A, B), (Q, R, terminal) = own, whole, weights
    n = A.rows
    G = B * R**-1 * B_own.T
    if discrete:
        if to_go == np.inf:
            back = A**-1
            M = blocks(back, fading * back * G, Q * back, fading * (A_own.T + Q * back * G))
            V = stationary_value(M, lambda value: abs(value) ** 2 > fading)
        else:
            V = value_after((Q, fading * G, fading * A_own.T, A), to_go - 1, terminal)
        return (R + fading * B_own.T * V * B) ** -1 * fading * B_own.T * V * A
    H = blocks(fading / 2 * mp.eye(n) - A, G, Q, A_own.T - fading / 2 * mp.eye(n))
    if to_go == np.inf:
        return R**-1 * B_own.T * stationary_value(H, lambda value: mp.re(value) > 0)
    halvings = max(0, int(mp.log(mp.norm(H) * to_go, 2)) + 1)
    flow = mp.expm(H * mp.ldexp(to_go, -halvings))
    back = flow[:n, :n] ** -1
    step = (flow[n:, :n] * back, back * flow[:n, n:], flow[n:, n:] - flow[n:, :n] * back * flow[:n, n:], back)
    return R**-1 * B_own.T * value_after(step, 2**halvings, terminal)


@mp.workdps(DIGITS)
def precise_gains(problem, time=0.0):
    """K and K + Ks, for a problem of uneven_problem."""
    system, cost = problem["system"], problem["cost"]
    discrete = system["time"] == "discrete"
    A, B, A_mean, B_mean = (mp.matrix(system[key].tolist()) for key in ("A", "B", "A_mean", "B_mean"))
    Q, R, terminal = (
        mp.matrix(((M + M.T) / 2).tolist()) for M in (cost["Q"], cost["R"], cost.get("Q_terminal", cost["Q"]))
    )
    strength = 0
    if "common_noise" in problem:
        strength = mp.mpf(problem["common_noise"]["C"][0, -1, -1]) / (A[A.rows - 1, A.rows - 1] if discrete else 1)
    fading = mp.exp(-cost["discount"]) * (1 + strength**2) if discrete else cost["discount"] - strength**2
    to_go = (
        np.inf if "horizon" not in cost else cost["horizon"] - int(time) if discrete else mp.mpf(cost["horizon"]) - time
    )
    error = mp.eye(A.rows) - mp.matrix(cost["Gamma"].tolist())
    whole = (A + A_mean, B + B_mean)
    own, left = ((A, B), mp.eye(A.rows)) if cost["solution"] == "nash" else (whole, error.T)
    K = gain((A, B), (A, B), (Q, R, terminal), fading, to_go, discrete)
    last = left * terminal * error if "horizon" in cost else terminal
    total = gain(own, whole, (left * Q * error, R, last), fading, to_go, discrete)
    return np.array(K.tolist(), dtype=float), np.array(total.tolist(), dtype=float)
