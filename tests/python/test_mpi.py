import os
import shutil
import signal
from pathlib import Path

import h5py
import pytest
from support import COMMAND, PAPER, ROOT, assert_same_datasets, paths_in, settings, wait_until

pytestmark = pytest.mark.skipif(
    not (shutil.which("mpirun") and (Path(COMMAND).parent / "libmflq_mpi.so").exists()), reason="built without MPI"
)
SHORT = settings(duration=0.5, save_paths=600, checkpoint_seconds=0)


def mpirun(ranks):
    """Real ranks, kept to shared memory and loopback."""
    parameters = {
        "pml": "ob1",
        "btl": "self,vader",
        "oob_tcp_if_include": "lo",
        "btl_vader_single_copy_mechanism": "none",
    }
    flags = [word for name, value in parameters.items() for word in ("--mca", name, value)]
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", *flags, "-n", str(ranks)]


@pytest.mark.parametrize(("sampling", "counts"), [("independent", (1, 2, 3)), ("sobol", (3,))])
def test_one_two_and_three_ranks_give_the_datasets_of_one_process(cli, sampling, counts):
    job = ["run", PAPER, "--paths", 5003, "--json", "--force", *SHORT, *settings(sampling=sampling)]
    alone = cli(*job, "-o", "alone.h5").stdout
    for ranks in counts:
        assert cli(*job, "-o", "ranks.h5", "--threads", ranks, before=mpirun(ranks)).stdout == alone.replace(
            "alone.h5", "ranks.h5"
        )
        assert_same_datasets(cli.folder / "alone.h5", cli.folder / "ranks.h5")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_stopped_run_resumes_on_another_number_of_ranks(cli, number):
    process = cli.start("simulate", PAPER, "-o", "out.h5", "--paths", 10**9, *SHORT, before=mpirun(3))
    wait_until(lambda: paths_in(cli.folder / "out.h5") > 1000, process)
    process.send_signal(number)
    assert "--resume" in process.communicate()[1] or number == signal.SIGTERM
    paths = paths_in(cli.folder / "out.h5") + 9000
    cli("simulate", PAPER, "-o", "out.h5", "--paths", paths, "--resume", *SHORT, before=mpirun(2))
    cli("simulate", PAPER, "-o", "alone.h5", "--paths", paths, *SHORT)
    assert_same_datasets(cli.folder / "alone.h5", cli.folder / "out.h5")


def test_a_target_stops_every_rank_at_the_same_count(cli):
    job = ["simulate", PAPER, "--paths", 10**7, "--target", "gains", "--relative", 0.01, *SHORT]
    cli(*job, "-o", "alone.h5")
    cli(*job, "-o", "ranks.h5", before=mpirun(3))
    assert_same_datasets(cli.folder / "alone.h5", cli.folder / "ranks.h5")


def test_a_failure_ends_all_ranks_with_one_message(cli):
    assert cli.refusal(2, "simulate", "absent.toml", "-o", "out.h5", before=mpirun(3)).count("mflq: ") == 1
    # About one path in 10,000 starts far enough out to pass the bound, so rank 0's first batch is sound.
    job = [
        "simulate",
        PAPER,
        "-o",
        "out.h5",
        "--paths",
        10**6,
        "--set",
        "initial.distribution=normal",
        "--set",
        "initial.covariance=6e118",
        "--threads",
        1,
        *settings(duration=0.01, learning_data="false"),
    ]
    alone = cli.refusal(3, *job)
    for ranks in (2, 3):
        message = cli.refusal(3, *job, before=mpirun(ranks))
        assert message.count("mflq: ") == 1
        assert alone in message
    assert list(cli.folder.iterdir()) == []


def test_populations_have_the_bits_of_one_process(cli):
    job = ["simulate", ROOT / "examples" / "general.toml", "--paths", 3000, *SHORT]
    cli(*job, "-o", "alone.h5")
    cli(*job, "-o", "ranks.h5", before=mpirun(3))
    assert_same_datasets(cli.folder / "alone.h5", cli.folder / "ranks.h5")


@pytest.mark.parametrize(
    ("problem", "keys"),
    [(PAPER, {}), (ROOT / "examples" / "general.toml", {"sampling": "antithetic", "learning_stride": 8})],
)
def test_strides_and_pairs_of_populations_have_the_bits_of_one_process(cli, problem, keys):
    job = ["simulate", problem, "--paths", 1600, *settings(duration=2, save_paths=3, **keys)]
    cli(*job, "-o", "alone.h5")
    cli(*job, "-o", "ranks.h5", before=mpirun(3))
    assert_same_datasets(cli.folder / "alone.h5", cli.folder / "ranks.h5")
    with h5py.File(cli.folder / "ranks.h5") as file:
        assert file["learning"].attrs["stride"] > 1


def in_a_script(lines):
    """Each rank runs these lines, in which $0 is the command and $@ its arguments."""
    return [*mpirun(2), "sh", "-c", lines]


def test_a_sweep_is_refused_unless_each_process_works_alone(cli):
    sweep = in_a_script('"$0" "$@" --seed $OMPI_COMM_WORLD_RANK -o $OMPI_COMM_WORLD_RANK.h5')
    assert "--no-mpi" in cli.refusal(2, "simulate", PAPER, *SHORT, before=sweep)
    assert list(cli.folder.iterdir()) == []
    cli("simulate", PAPER, *SHORT, "--no-mpi", before=sweep)
    assert ["seed = 1" in cli.json("info", f"{rank}.h5")["problem"] for rank in (0, 1)] == [False, True]


def test_the_filter_learns_alike_under_mpirun_and_is_refused_by_run(cli, files):
    job = ["learn", files / "rig.h5", "--problem", PAPER, "--estimator", "filter", "--json"]
    cli(*job, "-o", "alone.h5")
    cli(*job, before=in_a_script('"$0" "$@" -o $OMPI_COMM_WORLD_RANK.h5'))
    for rank in (0, 1):
        assert_same_datasets(cli.folder / "alone.h5", cli.folder / f"{rank}.h5")
    assert "filter estimator" in cli("run", PAPER, "--estimator", "filter", before=mpirun(2), status=2).stderr


def test_commands_that_need_no_ranks_stay_out_of_mpi(cli):
    job = ["simulate", PAPER, "-o", "out.h5", "--force", *SHORT]
    script = '"$0" solve "$2" && "$0" "$@" && { [ $OMPI_COMM_WORLD_RANK = 1 ] || "$0" info out.h5; }'
    assert "groups" in cli(*job, before=in_a_script(script)).stdout
    assert "an mpirun of its own" in cli(*job, before=in_a_script('"$0" "$@" && "$0" "$@"'), status=2).stderr


@pytest.mark.parametrize(
    "variables", [{"PMI_FD": "9"}, {"SLURM_JOB_ID": "1", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2"}]
)
def test_another_launcher_is_recognized(cli, variables):
    environment = os.environ | {"PMI_RANK": "1", "PMI_SIZE": "2", **variables}
    assert cli("--version", env=environment).stdout.startswith("mflq ")
    assert "--mpi=pmix" in cli.refusal(2, "simulate", PAPER, *SHORT, env=environment)
    cli("simulate", PAPER, *SHORT, "--no-mpi", env=environment)


def test_a_plain_srun_is_told_how_to_launch(cli):
    job = ["simulate", PAPER, *SHORT]
    batch_script = os.environ | {"SLURM_NTASKS": "4", "SLURM_PROCID": "0"}
    task = batch_script | {"SLURM_STEP_NUM_TASKS": "4"}
    assert "srun --mpi=pmix" in cli(*job, env=task).stderr
    assert "srun" not in cli(*job, "--no-mpi", env=task).stderr
    assert "srun" not in cli(*job, env=batch_script).stderr
