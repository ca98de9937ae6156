"""Accuracy, coverage, verdicts and time of learning from flawed logs."""

import argparse
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import mflq

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "python"))
from rig import ALL_FLAWS, PAPER_PLANT, Flaws, Plant, random_plant, record  # noqa: E402

__all__ = ["CASES", "Plant", "record"]

CASES: dict[str, tuple[Plant, Flaws]] = {
    "clean": (PAPER_PLANT, Flaws()),
    "offset": (PAPER_PLANT, Flaws(offset=True)),
    "noise-0.001": (PAPER_PLANT, Flaws(noise=0.001)),
    "noise-0.01": (PAPER_PLANT, Flaws(noise=0.01)),
    "noise-0.05": (PAPER_PLANT, Flaws(noise=0.05)),
    "noise-0.2": (PAPER_PLANT, Flaws(noise=0.2)),
    "rounded": (PAPER_PLANT, Flaws(rounding=0.05)),
    "delay-3": (PAPER_PLANT, Flaws(delay=3)),
    "noisy-delay-1": (PAPER_PLANT, Flaws(delay=1, noise=0.05)),
    "logged-late": (PAPER_PLANT, Flaws(delay=-1)),
    "spikes": (PAPER_PLANT, Flaws(spikes=0.001)),
    "missing": (PAPER_PLANT, Flaws(missing=0.05)),
    "stale": (PAPER_PLANT, Flaws(refresh=5)),
    "all": (PAPER_PLANT, ALL_FLAWS),
    "n4-clean": (random_plant(4, 2), Flaws()),
    "n4-all": (random_plant(4, 2), ALL_FLAWS),
    "logger-noise": (PAPER_PLANT, Flaws(logger_noise=0.05)),
    "lag": (PAPER_PLANT, Flaws(lag=0.01)),
    "saturation": (PAPER_PLANT, Flaws(saturation=10)),
    "friction": (PAPER_PLANT, Flaws(friction=0.05)),
    "drift": (PAPER_PLANT, Flaws(drift=0.2)),
    "noisy-lag": (PAPER_PLANT, Flaws(lag=0.03, noise=0.05)),
    "noisy-saturation": (PAPER_PLANT, Flaws(saturation=10, noise=0.05)),
    "noisy-friction": (PAPER_PLANT, Flaws(friction=0.05, noise=0.05)),
}


def accuracy(name: str, seeds: int, episodes: int, estimator: str) -> str:
    plant, flaws = CASES[name]
    exact = plant.gain()
    errors, covered, verdicts = [], [], Counter[str]()
    for seed in range(seeds):
        try:
            learned = mflq.learn(**record(plant, flaws, seed, episodes), **plant.cost(), estimator=estimator)
        except mflq.NoAnswer:
            errors.append(np.inf)
            covered.append(0.0)
            verdicts["refused"] += 1
            continue
        errors.append(float(np.linalg.norm(learned.K - exact) / np.linalg.norm(exact)))
        distance = np.abs(learned.K - exact) / learned.stderr.K
        covered.append(np.mean(distance < 1.96))
        verdicts.update([learned.estimator, *learned.warning_codes])
        verdicts["clean"] += learned.verdict.clean
        verdicts["clean but 3 errors off"] += learned.verdict.clean and distance.max() > 3
        verdicts["wrong delay"] += learned.delay != flaws.delay
    counts = ", ".join(f"{word} {count}" for word, count in verdicts.items() if count)
    return f"{name:18}{np.median(errors):8.2%}{np.max(errors):8.1%}{np.mean(covered):8.0%}  {counts}"


def timing(states: int, episodes: int) -> str:
    plant = PAPER_PLANT if states == 2 else random_plant(states, 2)
    log = record(plant, ALL_FLAWS, 0, episodes)
    start = time.perf_counter()
    learned = mflq.learn(**log, **plant.cost(), threads=1)
    error = np.linalg.norm(learned.K - plant.gain()) / np.linalg.norm(plant.gain())
    return f"n = {states}, {1000 * episodes:,} rows: {time.perf_counter() - start:.1f} s, K off by {error:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"all by default: {', '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--episodes", type=int, default=50, help="of 1,000 samples each")
    parser.add_argument("--estimator", default="auto")
    parser.add_argument("--time", type=int, nargs="+", metavar="STATES", help="time logs with every flaw instead")
    options = parser.parse_args()
    warnings.simplefilter("ignore", mflq.MflqWarning)
    if options.time:
        for states in options.time:
            print(timing(states, options.episodes), flush=True)
        return
    print(f"{'error of K':18}{'median':>8}{'worst':>8}{'covered':>8}  seeds by outcome")
    for name in options.cases or CASES:
        print(accuracy(name, options.seeds, options.episodes, options.estimator), flush=True)


if __name__ == "__main__":
    main()
