"""Whole commands, from start to exit, in path-steps per second."""

import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PAPER = ROOT / "examples" / "paper.toml"
STEPS = 10_900
EULER = ("simulation.scheme=euler", "simulation.learning_data=false", "simulation.save_paths=0")
DISCRETE = "simulation.increments=discrete"


def large_problem(states: int, inputs: int) -> list[str]:
    """Overrides for a random, stable system with one channel, under the paper's probe and step."""
    random = np.random.default_rng(1)

    def draw(columns: int, size: float) -> np.ndarray:
        return np.asarray(size / np.sqrt(columns) * random.standard_normal((states, columns)))

    system = {"A": draw(states, 1) - 1.2 * np.eye(states), "B": draw(inputs, 1)}
    system |= {"C": draw(states, 0.12), "D": draw(inputs, 0.08)}
    rest = ["cost.Q=1", "cost.R=1", "initial.low=-2", "initial.high=4", "exploration.K0=0"]
    return [f"system.{name}={matrix.tolist()}" for name, matrix in system.items()] + rest


# Paths for a few seconds, and overrides of the paper's problem.
JOBS: dict[str, tuple[int, Sequence[str]]] = {
    "euler": (100_000, EULER),
    "euler_discrete": (300_000, (*EULER, DISCRETE)),
    "default": (50_000, ()),
    "default_discrete": (80_000, (DISCRETE,)),
    "default_coupled": (12_000, ("system.A_mean=-0.2", "exploration.individual_amplitude=1")),
    "default_n12": (2_000, large_problem(12, 4)),
    "default_n36": (128, large_problem(36, 4)),
    # The job above writes 1.3 GB of moments and paths.
    "default_n36_lean": (128, (*large_problem(36, 4), "simulation.save_paths=0", "simulation.save_every=100")),
}


def rate(name: str, threads: int = 1, program: Path = ROOT / "build" / "mflq") -> float:
    paths, overrides = JOBS[name]
    with tempfile.TemporaryDirectory() as folder:
        command = [str(program), "simulate", str(PAPER), "-o", f"{folder}/out.h5", f"--threads={threads}"]
        start = time.perf_counter()
        flags = [f"--paths={paths}", *(f"--set={key}" for key in overrides)]
        subprocess.run(command + flags, check=True, capture_output=True)
        return paths * STEPS / (time.perf_counter() - start)
