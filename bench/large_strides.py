"""What strides cost in accuracy on large random systems, beside a stride of 1 on the same seeds."""

import argparse
import json
import subprocess

import numpy as np
from commands import PAPER, ROOT, large_problem

# States, paths and seeds.
CASES = ((12, 256, 32), (20, 256, 12), (36, 256, 6))


def errors(states: int, paths: int, seed: int, *more: str) -> list[float]:
    """K's relative error, and its relative standard error."""
    keys = [*large_problem(states, 4), "simulation.save_every=100", "mean_field.paths=32", *more]
    command = [str(ROOT / "build" / "mflq"), "run", str(PAPER), "--json", f"--paths={paths}", f"--seed={seed}"]
    found = json.loads(
        subprocess.run(command + [f"--set={key}" for key in keys], check=True, capture_output=True).stdout
    )
    exact = np.array(found["exact"]["K"])
    return [float(np.linalg.norm(part) / np.linalg.norm(exact)) for part in (found["K"] - exact, found["stderr"]["K"])]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| States | Seeds | Root mean square error of K | Standard error that mflq reports |")
    for states, paths, seeds in CASES:
        chosen, single = (
            np.sqrt(np.mean(np.square([errors(states, paths, seed, *more) for seed in range(seeds)]), axis=0))
            for more in ((), ("simulation.learning_stride=1",))
        )
        cells = " | ".join(f"{one:.2%}, {other:.2%}" for one, other in zip(chosen, single, strict=True))
        print(f"| {states} | {seeds} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
