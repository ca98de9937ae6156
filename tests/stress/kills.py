"""Sends SIGKILL to jobs at random moments. An output must then be whole, and the job must end as if undisturbed."""

import collections
import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from support import COMMAND, PAPER, ROOT, datasets, paths_in, settings
from test_mpi import mpirun

GENERAL = ROOT / "examples" / "general.toml"
OFTEN = ["--resume", *settings(checkpoint_seconds=0, duration=0.5)]
JOBS = {
    "simulate": ["simulate", PAPER, "--paths", 100_000, *OFTEN],
    "stored paths": ["simulate", PAPER, "--paths", 30_000, *OFTEN, *settings(save_paths=1500)],
    "sobol": ["simulate", PAPER, "--paths", 60_000, *OFTEN, *settings(sampling="sobol")],
    "target": ["simulate", PAPER, "--paths", 10**7, "--target", "gains", "--relative", 0.002, *OFTEN],
    "populations": ["simulate", GENERAL, "--paths", 15_000, *OFTEN],
    "run": ["run", PAPER, "--paths", 30_000, *OFTEN],
    "ranks": ["simulate", PAPER, "--paths", 200_000, *OFTEN],
    "import": ["import", "data.h5", "--force"],
    "learn": ["learn", "data.h5", "--force"],
    "study": ["study", PAPER, "--paths", 64, "--repeats", 4, "--estimator", "instrumental", "--force"],
}


def start(kind, output):
    command = [*(mpirun(2) if kind == "ranks" else ()), COMMAND, *map(str, JOBS[kind]), "-o", output]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True)


def kill_all(process):
    """mpirun puts each rank in a process group of its own."""
    ranks = []
    for task in Path(f"/proc/{process.pid}/task").iterdir():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # a thread may end meanwhile
            ranks += map(int, (task / "children").read_text().split())
    for pid in [*ranks, process.pid]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.wait()
    time.sleep(0.2 if ranks else 0)


def assert_equals_reference(output, reference):
    found = datasets(output)
    assert found.keys() == reference.keys()
    for name in found.keys() - {"study/seconds"}:
        np.testing.assert_array_equal(found[name], reference[name], err_msg=name)


def survive(kind, count, moments):
    began = time.perf_counter()
    assert start(kind, f"{kind}.h5").wait() == 0
    seconds, reference = time.perf_counter() - began, datasets(f"{kind}.h5")
    output, kills, paths = Path("out.h5"), 0, 0
    while True:
        process = start(kind, output)
        try:
            status = process.wait(moments.uniform(0, seconds) if kills < count else None)
        except subprocess.TimeoutExpired:
            kill_all(process)
            kills += 1
            before, paths = paths, paths_in(output)
            assert paths >= before
            if output.exists() and "--resume" not in JOBS[kind]:
                assert_equals_reference(output, reference)
            continue
        assert status == 0
        assert_equals_reference(output, reference)
        assert not list(Path().glob(".*"))
        paths = 0
        if "--resume" in JOBS[kind] or kills == count:
            output.unlink()
        if kills == count:
            return


def main(count=200, seed=1):
    moments = random.Random(seed)
    shares = collections.Counter(list(JOBS)[number % len(JOBS)] for number in range(count))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        subprocess.run([COMMAND, "simulate", PAPER, "-o", "data.h5"], check=True, stdout=subprocess.DEVNULL)
        for kind, share in shares.items():
            survive(kind, share, moments)
            print(f"{kind}: {share} kills, nothing lost", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
