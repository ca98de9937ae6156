"""The errors and the coverage of the default estimator on the general model, with and without strides."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mflq

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "python"))
from stacked import random_problem  # noqa: E402

PAPER = ROOT / "examples" / "paper.toml"
COUPLED = {"A_mean": -0.2, "distribution": "normal", "mean": 2, "individual_amplitude": 1, "max_frequency": 5}
RANDOM = {"paths": [1000, 4000], "repeats": 100}


def cases() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    def drawn(**kind: Any) -> Any:
        return random_problem(7, n=3, m=2, **kind)

    yield "The paper's, coupled", PAPER, COUPLED | RANDOM | {"dt": 0.01}
    yield "The same in pairs", PAPER, COUPLED | RANDOM | {"dt": 0.01, "sampling": "antithetic"}
    yield "One population of 100", PAPER, COUPLED | {"paths": 100, "agents": 100, "repeats": 400, "dt": 0.01}
    yield "Social", drawn(common=False), RANDOM | {"dt": 0.01}
    yield "Nash, with common noise", drawn(solution="nash"), RANDOM | {"dt": 0.01}
    yield "Nash, discrete", drawn(solution="nash", discrete=True, common=False), RANDOM
    yield "Social, finite horizon, with common noise", drawn(finite=True), RANDOM | {"dt": 0.01}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stride", type=int, help="simulation.learning_stride; by default the pilot chooses")
    parser.add_argument("words", nargs="*", help="take only the problems whose names start with one of these")
    options = parser.parse_args()
    warnings.simplefilter("ignore", mflq.MflqWarning)
    print("| Problem | K | Ks | Intervals cover K, Ks | Excess cost | Slope of K's error | Failed |")
    for name, problem, keys in cases():
        if options.words and not name.startswith(tuple(options.words)):
            continue
        keys = keys | {"learning_stride": options.stride, "mean_field__paths": 16}
        study = mflq.study(problem, estimator="instrumental", **keys)
        row = study.rows[-1]
        errors = [f"{100 * row.error[quantity].median:.2g}%" for quantity in ("K", "Ks", "excess_cost")]
        covered = f"{row.coverage.K:.0%}, {row.coverage.Ks:.0%}"
        cells = [name, *errors[:2], covered, errors[2], f"{study.rates[0].slope.K:.2f}", str(row.failures)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
