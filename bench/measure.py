"""Peak memory and time of the command, on long runs and on a log of a gigabyte."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from commands import large_problem

ROOT = Path(__file__).resolve().parents[1]
PROBLEM = str(ROOT / "examples" / "paper.toml")


def measure(label: str, folder: str, *arguments: str) -> None:
    start = time.perf_counter()
    process = subprocess.Popen([str(ROOT / "build" / "mflq"), *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{label} failed.")
    print(f"| {label} | {time.perf_counter() - start:.3g} s | {usage.ru_maxrss / 1000:.0f} MB |", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        simulate = ("simulate", PROBLEM, "-o", "out.h5", "--force")
        large = [f"--set={key}" for key in large_problem(36, 4)]
        euler = ("--set=simulation.scheme=euler", "--set=simulation.learning_data=false")
        measure("`run`, 100 paths", folder, "run", PROBLEM, "-o", "run.h5")
        measure("`learn` on its file", folder, "learn", "run.h5")
        measure("`evaluate`, a million agents", folder, "evaluate", PROBLEM, "--agents=1e6")
        for paths in ("1e5", "1e6"):
            measure(f"`simulate`, {paths} paths", folder, *simulate, f"--paths={paths}")
        measure(
            "`simulate`, 1e5 paths, ten times the steps", folder, *simulate, "--paths=1e5", "--set=simulation.dt=1e-4"
        )
        for paths in ("1e5", "1e6"):
            measure(
                f"`simulate`, Euler with moments only, {paths} paths", folder, *simulate, *euler, f"--paths={paths}"
            )
        measure("`simulate`, n = 36 and m = 4, 128 paths", folder, *simulate, "--paths=128", *large)
        coupled = (*simulate, "--set=system.A_mean=-0.2", "--set=simulation.duration=0.016")
        for label, count, agents in (("a million populations of 3", 3e6, 3), ("one population of a million", 1e6, 1e6)):
            sizes = (f"--paths={count:.0f}", f"--set=population.agents={agents:.0f}")
            measure(f"`simulate`, {label}, 16 steps", folder, *coupled, *sizes)
        measure(
            "`simulate`, 1,400 paths, all stored", folder, *simulate, "--paths=1400", "--set=simulation.save_paths=1400"
        )
        measure("`export` of them", folder, "export", "out.h5", "paths", "-o", "log.csv")
        size = Path(folder, "log.csv").stat().st_size / 1e9
        measure(f"`import` of that {size:.2f} GB", folder, "import", "log.csv", "-o", "log.h5", "--input-hold=linear")


if __name__ == "__main__":
    main()
