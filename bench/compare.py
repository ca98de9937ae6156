"""Runs the benchmarks, prints the ratios that the project tracks, and compares with a saved run."""

import argparse
import json
import re
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import commands

BUILD = commands.ROOT / "build"
PLAIN = "plain_loop/n:2"
# Description, numerator, denominator.
RATIOS = (
    ("Euler with moments / plain loop", "command/euler", PLAIN),
    ("the same, discrete", "command/euler_discrete", PLAIN),
    ("default job / plain loop", "command/default", PLAIN),
    ("the same, discrete", "command/default_discrete", PLAIN),
    ("default job, coupled / that plain loop", "command/default_coupled", PLAIN),
    ("default job at n = 12 / that plain loop", "command/default_n12", PLAIN),
    ("default job at n = 36 / that plain loop", "command/default_n36", PLAIN),
    ("the same, storing little", "command/default_n36_lean", PLAIN),
    *((f"{name} / the other program", f"command/{name}", f"other/{name}") for name in commands.JOBS),
    *(
        (f"{kernel} at n = {n} / FMA peak", f"kernel/{kernel}/n:{n}", "fma_peak")
        for kernel in ("steps", "drift_sums", "all_sums")
        for n in (2, 12, 36)
    ),
    ("a population's step / FMA peak", "kernel/population_step", "fma_peak"),
    ("FMA peak / normals", "fma_peak", "normals"),
    ("n = 8 / its plain loop", "engine/euler_moments/n:8", "plain_loop/n:8"),
    ("n = 32 / FMA peak", "engine/euler_moments/n:32/multiply_adds", "fma_peak"),
    ("Sobol / independent paths", "engine/euler_moments_sobol/n:2", "engine/euler_moments/n:2"),
    *(
        (
            f"populations of {agents} / uncoupled, {job}",
            f"engine/weak2_{job}_{agents}_agents/n:2",
            f"engine/weak2_{job}/n:2",
        )
        for job in ("moments", "learning")
        for agents in (40, 100000)
    ),
    ("two threads / one, Euler", "threads/euler_moments/n:2/threads:2", "threads/euler_moments/n:2/threads:1"),
    ("two threads / one, default job", "threads/weak2_learning/n:2/threads:2", "threads/weak2_learning/n:2/threads:1"),
    ("two threads / one, whole command", "command/default/threads:2", "command/default"),
    ("two such commands at once / one", "command/default/twice", "command/default"),
    ("storing / plain HDF5, one thread", "store_trajectories/threads:1", "plain_hdf5"),
    ("storing / plain HDF5, two threads", "store_trajectories/threads:2", "plain_hdf5"),
)


def run_round(pattern: str, other: Path | None) -> dict[str, float]:
    """Rates by name: items per second where a benchmark counts items, and runs per second otherwise."""
    flags = [f"--benchmark_filter={pattern}", "--benchmark_format=json", "--benchmark_min_time=0.3"]
    printed = subprocess.run([str(BUILD / "mflq_bench"), *flags], check=True, capture_output=True, text=True).stdout
    rates = {}
    for run in json.loads(printed)["benchmarks"]:
        name = run["name"].removesuffix("/real_time")
        rates[name] = run.get("efficiency") or run.get("items_per_second") or 1000 / run["real_time"]
        if name == "engine/euler_moments/n:32":
            rates[f"{name}/multiply_adds"] = rates[name] * run["multiply_adds"]
    wanted = {name for name in commands.JOBS if pattern.startswith("-") or re.search(pattern, f"command/{name}")}
    for name in (name for name in commands.JOBS if name in wanted):
        rates[f"command/{name}"] = commands.rate(name)
        if name == "default":
            rates["command/default/threads:2"] = commands.rate(name, threads=2)
            # Two processes share nothing, so they show what the machine itself allows.
            with ThreadPoolExecutor(2) as pool:
                rates["command/default/twice"] = 2 * min(pool.map(commands.rate, [name] * 2))
        if other is not None:
            rates[f"other/{name}"] = commands.rate(name, program=other)
    return rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--filter", default="-many_cores|sampling", help="Google Benchmark's regular expression")
    parser.add_argument("--rounds", type=int, default=3, help="medians are taken over this many (default: 3)")
    parser.add_argument("--save", type=Path, help="write this run's rates as JSON")
    parser.add_argument("--against", type=Path, help="a saved run to compare with")
    parser.add_argument("--program", type=Path, help="another build of the command, to time in turn with this one")
    options = parser.parse_args()

    saved = json.loads(options.against.read_text()) if options.against else {}
    rounds = [run_round(options.filter, options.program) for _ in range(options.rounds)]
    rates = {name: statistics.median(one[name] for one in rounds) for name in rounds[0]}
    print(f"{'benchmark':48}{'per second':>12}{'against saved' if saved else '':>16}")
    for name, rate in rates.items():
        print(f"{name:48}{rate:12.3g}" + (f"{rate / saved[name]:15.2f}x" if name in saved else ""))
    print(f"\n{'ratio':48}{'median':>8}{'lowest':>8}{'highest':>8}")
    for description, above, below in RATIOS:
        if above in rates and below in rates:
            ratios = [one[above] / one[below] for one in rounds]
            print(f"{description:48}{statistics.median(ratios):8.3g}{min(ratios):8.3g}{max(ratios):8.3g}")
    if options.save:
        options.save.write_text(json.dumps(rates, indent=1) + "\n")


if __name__ == "__main__":
    main()
