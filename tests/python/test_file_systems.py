"""Network file systems and HDF5 without locks, by way of tests/mocks."""

import errno
import os
import subprocess
import sys

import pytest
from support import PAPER, ROOT, assert_same_datasets, paths_in, settings, wait_until

from mflq.report import write_report

JOB = ["simulate", PAPER, "--resume", *settings(duration=0.2, checkpoint_seconds=0)]


def with_faults(mock="file_system", **variables):
    named = {f"MFLQ_TEST_{name.upper()}": str(value) for name, value in variables.items()}
    return os.environ | {"LD_PRELOAD": str(ROOT / "build" / "tests" / f"libmock_{mock}.so")} | named


@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_locks_writing_and_reading_work_with_a_warning(cli, error):
    environment = with_faults(flock_errno=error)
    for paths in (300, 900):
        assert "cannot lock" in cli(*JOB, "-o", "out.h5", "--paths", paths, env=environment).stderr
    assert "K[1,1]" in cli("learn", "out.h5", env=environment).stdout
    cli(*JOB, "-o", "reference.h5", "--paths", 900)
    assert_same_datasets(cli.folder / "out.h5", cli.folder / "reference.h5")
    assert list(cli.folder.glob(".*")) == []


def test_python_opens_a_file_without_locks(files):
    program = f"import mflq; assert mflq.open('{files}/run.h5')['moments/mean'].load().size"
    subprocess.run([sys.executable, "-c", program], env=with_faults(flock_errno=errno.ENOLCK), check=True)


def test_two_writers_without_locks_leave_a_whole_file(cli):
    environment = with_faults(flock_errno=errno.ENOSYS)
    first = cli.start(*JOB, "-o", "out.h5", "--paths", 300_000, env=environment)
    wait_until((cli.folder / "out.h5").exists, first)
    second = cli.start(*JOB, "-o", "out.h5", "--paths", 300_000, env=environment)
    for process in (first, second):
        message = process.communicate()[1]
        assert process.returncode == 0 or "Another process" in message or "File exists" in message, message
    cli(*JOB, "-o", "reference.h5", "--paths", paths_in(cli.folder / "out.h5"))
    assert_same_datasets(cli.folder / "out.h5", cli.folder / "reference.h5")


def test_the_folder_is_synced_after_the_rename(cli):
    assert cli(*JOB, "-o", "out.h5", env=with_faults(trace=1)).stderr.endswith("trace: rename\ntrace: sync folder\n")


def test_python_threads_take_turns_in_hdf5(tmp_path):
    program = f"""
import concurrent.futures, warnings, mflq
warnings.simplefilter("ignore")
def work(number):
    mflq.simulate("{PAPER}", f"{{number}}.h5", duration=1, paths=8)
    mflq.import_logs(f"{{number}}.h5", f"log{{number}}.h5")
    return mflq.learn(f"{{number}}.h5").K
assert len({{gain.tobytes() for gain in concurrent.futures.ThreadPoolExecutor(4).map(work, range(8))}}) == 1
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=with_faults("lockless_hdf5"), check=True)


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions(cli, mode):
    for name, write in {
        "out.h5": lambda: cli("simulate", PAPER, "-o", "out.h5", "--force", *JOB[3:]),
        "paths.csv": lambda: cli("export", "out.h5", "paths", "-o", "paths.csv", "--force"),
        "page.html": lambda: write_report([cli.folder / "out.h5"], cli.folder / "page.html", force=True),
    }.items():
        (cli.folder / name).touch()
        (cli.folder / name).chmod(mode)
        write()
        assert (cli.folder / name).stat().st_size > 0
        assert (cli.folder / name).stat().st_mode & 0o777 == mode, name
