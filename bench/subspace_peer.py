"""N4SID and then LQR, beside mflq on the same flawed logs."""

import argparse
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from nfoursid.nfoursid import NFourSID
from rigs import CASES, Plant, record
from scipy.linalg import logm, solve_continuous_are

import mflq

BLOCK_ROWS = (3, 10)
FLAWED = ("clean", "noise-0.05", "noise-0.2", "delay-3", "spikes", "all")


def episode_flow(x: np.ndarray, u: np.ndarray, block_rows: int) -> np.ndarray:
    """[A B] of one step, in the sensors' coordinates. The package takes one episode, and no missing cells."""
    n = x.shape[1]
    frame = pd.DataFrame(np.concatenate([x, u], axis=1)).interpolate(limit_direction="both")
    peer = NFourSID(frame - frame.mean(), list(frame.columns[:n]), list(frame.columns[n:]), block_rows)
    peer.subspace_identification()
    model, _ = peer.system_identification(rank=n)
    return np.concatenate([model.c @ model.a @ np.linalg.inv(model.c), model.c @ model.b], axis=1)


def subspace_gain(plant: Plant, log: dict[str, Any], block_rows: int) -> np.ndarray:
    n, m = plant.B.shape
    flow = np.eye(n + m)
    flow[:n] = np.median([episode_flow(x, u, block_rows) for x, u in zip(log["x"], log["u"], strict=True)], axis=0)
    drift = logm(flow).real[:n] / (log["t"][1] - log["t"][0])
    P = solve_continuous_are(drift[:, :n], drift[:, n:], plant.Q, plant.R)
    return np.linalg.solve(plant.R, drift[:, n:].T @ P)


def compare(name: str, seeds: int) -> str:
    plant, flaws = CASES[name]
    exact = plant.gain()
    errors, seconds = np.zeros((2, seeds, 1 + len(BLOCK_ROWS)))
    for seed in range(seeds):
        log = record(plant, flaws, seed)
        for column, rows in enumerate((None, *BLOCK_ROWS)):
            start = time.perf_counter()
            K = subspace_gain(plant, log, rows) if rows else mflq.learn(**log, **plant.cost(), threads=1).K
            seconds[seed, column] = time.perf_counter() - start
            errors[seed, column] = np.linalg.norm(K - exact) / np.linalg.norm(exact)
    cells = zip(np.median(errors, axis=0), np.median(seconds, axis=0), strict=True)
    return f"{name:12}" + "".join(f"{error:12.1%}{spent:6.1f} s" for error, spent in cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args().seeds
    warnings.simplefilter("ignore", mflq.MflqWarning)
    print(f"{'error of K':12}{'mflq':>20}" + "".join(f"{f'N4SID, {rows} rows':>20}" for rows in BLOCK_ROWS))
    for name in FLAWED:
        print(compare(name, seeds), flush=True)


if __name__ == "__main__":
    main()
