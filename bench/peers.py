"""Times one job in mflq and in each peer, on the same cores, and checks that all give the same moments."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PATHS = 16384
# mflq is timed as a whole command, so it gets enough paths for its start-up not to dominate.
OWN_PATHS = 16 * PATHS


def restrict_to(threads: int) -> None:
    """Must precede the first import of NumPy or a peer."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    os.environ.update(
        JAX_ENABLE_X64="1",
        JAX_PLATFORMS="cpu",
        XLA_FLAGS=f"--xla_force_host_platform_device_count={threads}",
        NUMBA_NUM_THREADS=str(threads),
        OPENBLAS_NUM_THREADS="1",
    )
    if os.environ.get("MFLQ_INSTRUCTION_SET") == "AVX2":
        os.environ.update(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="")


def compare(threads: int, rounds: int, discrete: bool, folder: str) -> bool:
    import h5py
    import numpy as np
    from peer_jobs import DT, PEERS, Array, numba_job

    def own_job() -> Array:
        keys = (
            "scheme=euler",
            "learning_data=false",
            "save_paths=0",
            f"paths={OWN_PATHS}",
            f"increments={'discrete' if discrete else 'normal'}",
        )
        command = [
            str(ROOT / "build" / "mflq"),
            "simulate",
            str(ROOT / "examples" / "paper.toml"),
            "-o",
            f"{folder}/own.h5",
        ]
        # Replacing a file waits for the disk, which no peer does.
        Path(folder, "own.h5").unlink(missing_ok=True)
        subprocess.run(command + [f"--set=simulation.{key}" for key in keys], check=True, capture_output=True)
        return columns("mean", "second")

    def columns(first: str, second: str) -> Array:
        with h5py.File(f"{folder}/own.h5", "r") as file:
            return np.column_stack(
                [file["moments"][first][:][:, :2], file["moments"][second][:][:, [0, 0, 1], [0, 1, 1]]]
            )

    expected = own_job()
    error = columns("mean_stderr", "second_stderr") * np.sqrt(1 + OWN_PATHS / PATHS)
    with h5py.File(f"{folder}/own.h5", "r") as file:
        probe = np.sin(np.outer(DT * np.arange(len(expected)), file["probe/frequencies"][0])).sum(1)

    if discrete:
        jobs = {"Numba": numba_job(probe, PATHS, threads, discrete=True)}
    else:
        jobs = {name: prepare(probe, PATHS, threads) for name, prepare in PEERS.items()}
    # The first call compiles, and is not timed.
    misfits = {name: float(np.abs((job() - expected) / error)[::500].max()) for name, job in jobs.items()}
    rates: dict[str, list[float]] = {name: [] for name in ("mflq", *jobs)}
    for _ in range(rounds):
        for name, job in {"mflq": own_job, **jobs}.items():
            start = time.perf_counter()
            job()
            rates[name].append(
                (OWN_PATHS if name == "mflq" else PATHS) * (len(probe) - 1) / (time.perf_counter() - start)
            )

    print(f"{threads} thread(s)  path-steps/s  mflq is faster by  moments differ by (standard errors)")
    for name, values in rates.items():
        rate = statistics.median(values)
        ratio = statistics.median(own / other for own, other in zip(rates["mflq"], values, strict=True))
        print(f"{name:12}{rate:13.3g}{ratio:19.3g}{misfits.get(name, 0):19.1f}")
    return max(misfits.values()) < 6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--threads", type=int, default=1, help="a power of two up to 16 (default: 1)", choices=(1, 2, 4, 8, 16)
    )
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--discrete", action="store_true", help="give mflq and Numba the discrete increments")
    options = parser.parse_args()
    restrict_to(options.threads)
    with tempfile.TemporaryDirectory() as folder:
        if not compare(options.threads, options.rounds, options.discrete, folder):
            sys.exit("A peer's moments differ from mflq's.")


if __name__ == "__main__":
    main()
