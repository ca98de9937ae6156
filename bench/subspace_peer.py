"""N4SID and then LQG, beside `mflq design` on the same logs of plants with hidden states."""

import argparse
import multiprocessing
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from nfoursid.nfoursid import NFourSID
from nfoursid.utils import Decomposition, Utils
from scipy.linalg import solve_discrete_are

import mflq

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "python"))
from design_families import BASIC, as_linear  # noqa: E402
from hidden_plants import HiddenPlant, Linear, record  # noqa: E402

BLOCK_ROWS = (15, 40)
ORDERS = range(1, 13)


def thin_decomposition(matrix: np.ndarray) -> Decomposition:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return Decomposition(left, np.diag(values), right)


# The package also computes the singular vectors that it never uses, at a cost quadratic in the log's length.
Utils.eigenvalue_decomposition = staticmethod(thin_decomposition)


def lqg_of(peer: NFourSID, order: int, plant: HiddenPlant) -> Linear:
    """It uses the present reading, and the correlation between the two noises. The plants have no direct term."""
    model, noise = peer.system_identification(rank=order)
    A, B, C, p = model.a, model.b, model.c, len(model.c)
    V, cross, W = noise[:p, :p], noise[p:, :p], noise[p:, p:]
    S = solve_discrete_are(A.T, C.T, W + 1e-12 * np.eye(order), V, s=cross)
    L = (A @ S @ C.T + cross) @ np.linalg.inv(C @ S @ C.T + V)
    P = solve_discrete_are(A, B, C.T @ plant.Q @ C, plant.R)
    # The input answers the state that is expected next without it.
    answer = -np.linalg.solve(plant.R + B.T @ P @ B, B.T @ P)
    kept = np.eye(order) + B @ answer
    return Linear(kept @ (A - L @ C), kept @ L, answer @ (A - L @ C), answer @ L)


def best_peer_regret(plant: HiddenPlant, y: np.ndarray, u: np.ndarray) -> float:
    """Over all orders and block rows, judged on the true plant, which no user could do."""
    frame, least = pd.DataFrame(np.hstack([y, u])), np.inf
    for rows in BLOCK_ROWS:
        peer = NFourSID(frame, list(frame.columns[: y.shape[1]]), list(frame.columns[y.shape[1] :]), rows)
        peer.subspace_identification()
        for order in ORDERS:
            try:
                least = min(least, plant.regret(lqg_of(peer, order, plant)))
            except (np.linalg.LinAlgError, ValueError):
                continue
    return least


def compare(name: str, seed: int) -> list[float]:
    """Both regrets, and both times. The package takes one episode, so the log is one of the family's whole length."""
    warnings.simplefilter("ignore")
    family, random = BASIC[name], np.random.default_rng(seed)
    plant, trial = family.plant(random), family.experiment
    y, u = (
        values[0]
        for values in record(plant, replace(trial, samples=trial.samples * trial.episodes, episodes=1), random)
    )
    start = time.perf_counter()
    own = mflq.design(x=y, u=u, dt=plant.step, Q=plant.Q, R=plant.R, threads=1).controller
    middle = time.perf_counter()
    of_peer = best_peer_regret(plant, y, u)
    return [plant.regret(as_linear(own)), of_peer, middle - start, time.perf_counter() - middle]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(3000, 3000 + parser.parse_args().seeds)
    print(f"{'':12}{'median regret':>18}{'unstable':>16}{'seconds':>16}\n{'':14}" + 3 * f"{'mflq':>8}{'N4SID':>8}")
    with multiprocessing.Pool() as pool:
        for name in BASIC:
            rows = np.array(pool.starmap(compare, [(name, seed) for seed in seeds], 1))
            own, peer, own_time, peer_time = np.median(rows, axis=0)
            unstable = "".join(f"{count:8}" for count in np.isinf(rows[:, :2]).sum(axis=0))
            print(f"{name:14}{own:8.2%}{peer:8.2%}{unstable}{own_time:8.2f}{peer_time:8.2f}", flush=True)


if __name__ == "__main__":
    main()
