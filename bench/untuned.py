"""How often `run`, given only a random system and cost, gives supported gains that are within 5% of the exact ones."""

import argparse
import re
import time
import warnings
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mflq

Sections = dict[str, dict[str, Any]]
WITHIN = 0.05


def random_problem(seed: int, *, varied: bool) -> Sections:
    """Up to five states, often unstable, with each optional term in about half of the problems.

    If `varied`, the rates span a factor of 3,000 and the noise's strength a factor of 30.
    """
    random = np.random.default_rng([seed, varied])
    n = int(random.integers(1, 6))
    m = int(random.integers(1, min(n, 3) + 1))
    discrete = random.random() < 0.4
    rate = 10 ** random.uniform(-1.5, 2) if varied and not discrete else 1
    noise = np.sqrt(rate) * (10 ** random.uniform(-1, 0.5) if varied else 1)

    def draw(size: float, *shape: int) -> NDArray[np.float64]:
        return size * random.standard_normal(shape)

    def weight(order: int) -> NDArray[np.float64]:
        root = draw(1 / np.sqrt(order), order, order)
        return root @ root.T + 0.5 * np.eye(order)

    def some(share: float, **terms: Any) -> dict[str, Any]:
        return {key: value for key, value in terms.items() if random.random() < share}

    channels = int(random.integers(1, 4))
    small = 0.1 * noise
    system = {"time": "discrete" if discrete else "continuous", "A": draw(1.2 * rate / np.sqrt(n), n, n)}
    system |= {"B": draw(rate ** random.uniform(0.5, 1), n, m)}
    system |= some(0.6, C=draw(small, channels, n, n), D=draw(small, channels, n, m), Sigma=draw(3 * small, n, n))
    system |= some(0.3, offset=draw(rate, n), noise_offset=draw(3 * small, channels, n))
    problem: Sections = {"system": system}
    if random.random() < 0.6:
        system |= some(0.6, A_mean=draw(0.25 * rate, n, n), B_mean=draw(0.25 * np.abs(system["B"]).mean(), n, m))
        system |= some(0.3, C_mean=draw(small, channels, n, n), D_mean=draw(small, channels, n, m))
        problem["common_noise"] = some(0.35, Sigma=draw(3 * small, n, 1), C=draw(small, 1, n, n))
    cost = {"Q": weight(n), "R": weight(m), "solution": "nash" if random.random() < 0.3 else "social"}
    cost |= some(0.5, Gamma=draw(0.3 / np.sqrt(n), n, n), discount=rate * random.uniform(0.02, 0.3))
    cost |= some(0.25, N=draw(0.1, n, m), target=draw(1, n))
    cost |= some(0.2, horizon=int(random.integers(3, 30)) if discrete else random.uniform(0.5, 5) / rate)
    return problem | {"cost": cost}


def gain_error(learned: Any, exact: Any) -> float:
    """Of K relative to itself, and of Ks relative to the larger of K and K + Ks."""
    size = np.linalg.norm(exact.K)
    of_mean = np.linalg.norm(learned.Ks - exact.Ks) / max(size, np.linalg.norm(exact.K + exact.Ks))
    return float(max(np.linalg.norm(learned.K - exact.K) / size, of_mean))


def outcome_of(problem: Sections) -> str:
    """If a note asks for more paths, the run with that many is the one that is judged."""
    try:
        exact = mflq.solve(problem)
    except mflq.NoAnswer:
        return "unsolvable"
    try:
        result = mflq.run(problem)
        asked = re.search(r"About (\d+) paths", " ".join(result.notes))
        if asked:
            result = mflq.run(problem, simulation__paths=int(asked[1]))
    except mflq.NoAnswer:
        return "refused"
    if not result.verdict.clean:
        return "doubtful"
    if gain_error(result, exact) > WITHIN:
        return "supported but off"
    return "right with more paths" if asked else "right"


def sweep(seeds: range, *, varied: bool) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    for seed in seeds:
        start = time.perf_counter()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mflq.MflqWarning)
            outcome = outcome_of(random_problem(seed, varied=varied))
        outcomes[outcome] += 1
        print(f"{seed:5} {outcome:22} {time.perf_counter() - start:5.1f} s", flush=True)
    return outcomes


def share_right(outcomes: Counter[str]) -> float:
    return (outcomes["right"] + outcomes["right with more paths"]) / (outcomes.total() - outcomes["unsolvable"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--count", type=int, default=100, help="problems of each kind")
    options = parser.parse_args()
    for varied in (False, True):
        outcomes = sweep(range(options.first, options.first + options.count), varied=varied)
        kind = "Varied time scales and noise" if varied else "Rates near 1"
        print(f"{kind}: {share_right(outcomes):.0%} of the solvable problems. {dict(outcomes)}")


if __name__ == "__main__":
    main()
