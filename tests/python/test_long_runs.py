import random
import re
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
from support import PAPER, assert_same_datasets, datasets, paths_in, settings, wait_until

pytestmark = pytest.mark.command
ENDLESS = 10**12


def job(output, paths, save_paths=700, checkpoint_seconds=0):
    keys = settings(duration=0.2, save_paths=save_paths, checkpoint_seconds=checkpoint_seconds)
    return ["simulate", PAPER, "-o", output, "--paths", paths, *keys]


def assert_is_a_whole_checkpoint(cli, name, save_paths):
    """The file must hold exactly what a run of that many paths gives."""
    summary = cli.json("info", name)
    assert not summary["complete"]
    cli(*job("reference.h5", summary["paths"], save_paths, 60), "--force")
    assert_same_datasets(cli.folder / name, cli.folder / "reference.h5")
    return summary["paths"]


@pytest.mark.parametrize("save_paths", [0, 5000])
def test_a_kill_at_any_moment_leaves_a_checkpoint_to_resume(cli, save_paths):
    moments = random.Random(save_paths)
    output = cli.folder / "out.h5"
    paths = 0
    for attempt in range(16):
        if attempt % 4 == 0:
            # Early batches are short, so that most of the time goes into checkpoints.
            output.unlink(missing_ok=True)
            paths = 0
        process = cli.start(*job("out.h5", ENDLESS, save_paths), "--resume")
        if attempt % 2 == 0:
            wait_until(output.exists, process)
        time.sleep(moments.uniform(0, 0.12))
        process.kill()
        process.communicate()
        before, paths = paths, assert_is_a_whole_checkpoint(cli, "out.h5", save_paths)
        assert paths >= before
        assert len(list(cli.folder.glob(".*"))) <= 2
    cli(*job("out.h5", paths + 777, save_paths), "--resume")
    cli(*job("reference.h5", paths + 777, save_paths, 60), "--force")
    assert_same_datasets(output, cli.folder / "reference.h5")
    assert list(cli.folder.glob(".*")) == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_saves_what_was_done(cli, number):
    process = cli.start(*job("out.h5", ENDLESS, checkpoint_seconds=10**6))
    hidden = cli.folder / ".out.h5.new"
    # Stored paths reach the hidden file batch by batch, so past two of them the first is in the sums.
    wait_until(lambda: hidden.exists() and hidden.stat().st_blocks * 512 > 600 * 201 * 24, process)
    process.send_signal(number)
    assert "--resume" in process.communicate()[1]
    assert process.returncode == 128 + number
    assert assert_is_a_whole_checkpoint(cli, "out.h5", 700) >= 256
    assert "incomplete" in cli("info", "out.h5").stdout
    assert "incomplete" in cli.json("learn", "out.h5")["warnings"][0]
    assert list(cli.folder.glob(".*")) == []


@pytest.mark.parametrize("sampling", ["independent", "antithetic"])
def test_extending_equals_an_uninterrupted_run(cli, sampling):
    for paths in (10, 100, 256, 1000, 1000, 2502):
        cli(*job("out.h5", paths), "--resume", *settings(sampling=sampling))
        cli(*job("reference.h5", paths), "--force", *settings(sampling=sampling))
        assert_same_datasets(cli.folder / "out.h5", cli.folder / "reference.h5")


def test_a_changed_problem_is_refused_by_its_key(cli):
    cli(*job("out.h5", 300))
    before = (cli.folder / "out.h5").read_bytes()
    for change in ("simulation.seed=2", "system.D=[0.05,0.07]", "exploration.amplitude=2", "cost.R=1"):
        assert change.split("=")[0] in cli.refusal(2, *job("out.h5", 400), "--resume", "--set", change)
    assert "simulation.paths" in cli.refusal(2, *job("out.h5", 200), "--resume")
    assert (cli.folder / "out.h5").read_bytes() == before


def test_a_second_writer_is_refused_and_a_reader_is_undisturbed(cli):
    output = cli.folder / "out.h5"
    process = cli.start(*job("out.h5", ENDLESS))
    try:
        wait_until(output.exists, process)
        for flag in ("--force", "--resume"):
            assert "Another mflq process" in cli.refusal(2, *job("out.h5", 100), flag)
        with output.open("rb") as reader:
            for _ in range(3):
                seen = paths_in(output)
                wait_until(lambda seen=seen: paths_in(output) > seen, process)
            (cli.folder / "held.h5").write_bytes(reader.read())
    finally:
        process.kill()
        process.communicate()
    assert assert_is_a_whole_checkpoint(cli, "held.h5", 700) < assert_is_a_whole_checkpoint(cli, "out.h5", 700)


@pytest.mark.parametrize("save_paths", [0, 10**5])
def test_a_failed_write_keeps_the_last_checkpoint(cli, save_paths):
    process = cli.start(*job("out.h5", ENDLESS, save_paths))
    wait_until((cli.folder / "out.h5").exists, process)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))
    message = process.communicate()[1]
    assert process.returncode == 2, message
    assert "space" in message
    assert f"with {assert_is_a_whole_checkpoint(cli, 'out.h5', save_paths)} paths, is intact" in message
    assert list(cli.folder.glob(".*")) == []


@pytest.mark.parametrize("save_paths", [0, 10**4])
def test_a_full_disk_keeps_the_last_checkpoint(cli, save_paths):
    (cli.folder / "disk").mkdir()
    private = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
    if subprocess.run([*private, "mount -t tmpfs none disk"], cwd=cli.folder, capture_output=True).returncode != 0:
        pytest.skip("cannot mount a small file system here")
    script = """mount -t tmpfs -o size=128m none disk; "$@" & writer=$!
        while [ ! -e disk/out.h5 ] && kill -0 $writer; do sleep 0.01; done
        while kill -0 $writer 2>/dev/null; do cat /dev/zero >> disk/filler 2>/dev/null; done
        wait $writer; status=$?; cp disk/out.h5 .; exit $status"""
    message = cli.refusal(2, *job("disk/out.h5", ENDLESS, save_paths), before=[*private, script, "sh"])
    assert "No space left on device" in message
    assert_is_a_whole_checkpoint(cli, "out.h5", save_paths)


def test_a_run_stops_at_its_target_whatever_the_threads(cli):
    target = ["--target", "gains", "--relative", 0.01, "--absolute", 0.002]
    first, second = (cli.json(*job(f"{threads}.h5", 10**6), "--threads", threads, *target) for threads in (1, 7))
    assert 256 < first["paths"] == second["paths"] < 10**6
    assert first["complete"]
    learned = cli.json("learn", "1.h5")
    for name in ("K", "Ks"):
        assert np.all(np.array(learned["stderr"][name]) <= 0.002 + 0.01 * np.abs(learned[name]))


def test_a_missed_target_keeps_the_data_and_forecasts_the_paths(cli):
    target = ["--target", "moments", "--relative", 0.02, "--absolute", 0.05]
    message = cli.refusal(3, *job("out.h5", 500), *target)
    assert re.search(r"at t = [\d.]+, the (mean|second moment) E\[", message)
    assert paths_in(cli.folder / "out.h5") == 500
    reached = cli.json(*job("out.h5", 10**7), "--resume", *target)["paths"]
    assert 0.3 < reached / int(re.search(r"About (\d+) paths", message)[1]) < 3
    cli(*job("reference.h5", 10**7), *target)
    assert_same_datasets(cli.folder / "out.h5", cli.folder / "reference.h5")
    data = datasets(cli.folder / "out.h5")
    for name in ("moments/mean", "moments/second"):
        assert np.all(data[f"{name}_stderr"] <= 0.05 + 0.02 * np.abs(data[name]))


def test_counts_are_64_bit(cli):
    cli(*job("out.h5", 256, save_paths=0))
    start = 2**33
    with h5py.File(cli.folder / "out.h5", "r+") as file:
        file.attrs["paths"] = start
    assert cli.json(*job("out.h5", start + 100, save_paths=0), "--resume")["paths"] == start + 100
    cli(*job("first.h5", 100, save_paths=0))
    late = datasets(cli.folder / "out.h5")
    added = late["moments/group_sums"] - late["resume/group_sums"]
    assert np.abs(added - datasets(cli.folder / "first.h5")["moments/group_sums"]).max() > 1
