"""Accuracy and coverage from the log of one population, and how often undeclared coupling is found."""

import argparse
import multiprocessing
import sys
import warnings
from pathlib import Path

import numpy as np

import mflq

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "python"))
from herd import paper_coupled, record_herd  # noqa: E402

FIRST_SEED = 1000
FEEDBACK = [[6, -3]]


def learn_from_herd(pull: float, seed: int, declared: bool) -> list[float]:
    """The errors of K and Ks, their coverages, and whether the verdict is clean, for A_mean = pull I."""
    warnings.simplefilter("ignore", mflq.MflqWarning)
    problem = paper_coupled(pull)
    log = record_herd(problem, seed, feedback=FEEDBACK)
    learned = mflq.learn(None, {"cost": problem["cost"]}, **log, interacting=declared, threads=1)
    exact = mflq.solve(problem)
    misses = {name: np.abs(learned[name] - exact[name]) for name in ("K", "Ks")}
    errors = [float(np.linalg.norm(miss) / np.linalg.norm(exact[name])) for name, miss in misses.items()]
    covered = [float(np.mean(miss < 1.96 * learned.stderr[name])) for name, miss in misses.items()]
    return [*errors, *covered, learned.verdict.clean]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().seeds)
    print("| A_mean | Declared | Error of K | Of Ks | Intervals cover K, Ks | Supported |")
    with multiprocessing.Pool() as pool:
        for pull, declared in ((-0.2, True), (-0.05, False), (-0.01, False)):
            rows = np.array(pool.starmap(learn_from_herd, [(pull, seed, declared) for seed in seeds]))
            K, Ks = np.median(rows[:, :2], axis=0)
            covers_K, covers_Ks, supported = rows[:, 2:].mean(axis=0)
            cells = [f"{pull} I", "Yes" if declared else "No", f"{K:.1%}", f"{Ks:.1%}"]
            print(f"| {' | '.join(cells)} | {covers_K:.0%}, {covers_Ks:.0%} | {supported:.0%} |", flush=True)


if __name__ == "__main__":
    main()
