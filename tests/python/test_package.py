import _thread
import pickle
import runpy
import signal
import threading

import h5py
import numpy as np
import pytest
from support import EXACT_K, PAPER, ROOT, assert_same_datasets, record_paper_system, settings, write_log

import mflq

COST = {"Q": np.diag([3, 2]), "R": 1.25, "Gamma": 0.9}


def test_results_equal_the_commands(cli, tmp_path):
    result = mflq.run(PAPER, tmp_path / "python.h5", paths=200, duration=2, seed=np.int64(5))
    printed = cli.json("run", PAPER, "-o", "command.h5", "--paths", 200, "--seed", 5, *settings(duration=2))
    assert_same_datasets(tmp_path / "python.h5", tmp_path / "command.h5")
    np.testing.assert_array_equal(result.stderr.Ks, printed["stderr"]["Ks"])
    np.testing.assert_array_equal(
        mflq.learn(tmp_path / "python.h5", R=2).K, cli.json("learn", "command.h5", "--set", "cost.R=2")["K"]
    )
    expected = cli.json("evaluate", PAPER, "--policy", "command.h5", "--agents", "7,9")["populations"][1]["cost"]
    for policy in (result, tmp_path / "python.h5"):
        assert dict(mflq.evaluate(PAPER, policy=policy, agents=[7, 9]).populations[1].cost) == expected
    study = mflq.study(PAPER, paths=[32], repeats=3, estimator="instrumental", duration=1)
    printed = cli.json(
        "study", PAPER, "--paths", 32, "--repeats", 3, "--estimator", "instrumental", *settings(duration=1)
    )
    assert dict(study.rows[0].error.K) == printed["rows"][0]["error"]["K"]
    assert mflq.simulate(PAPER, tmp_path / "data.h5", duration=0.3, dt=0.1, sinusoids=0, K0=[3, 0]).steps == 3


def test_a_problem_may_be_a_file_a_mapping_or_keywords():
    system = {
        "A": np.array([[0.3, -0.9], [0.7, 0.5]]).T,
        "B": np.array([0.2, 0]),
        "C": [np.array([[0.05, 0.03], [0.05, 0.02]])],
        "D": (0.05, 0.06),
    }
    for solution in (mflq.solve(PAPER), mflq.solve({"system": system, "cost": COST}), mflq.solve(**system, **COST)):
        np.testing.assert_allclose(solution.K, EXACT_K, atol=1e-8)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(solution))["K"], solution.K)


def test_arrays_give_what_their_log_gives(tmp_path):
    t, x, u = record_paper_system(0, episodes=8, seconds=5)
    write_log(tmp_path / "log.csv", t, x, u)
    mflq.import_logs(tmp_path / "log.csv", tmp_path / "data.h5")
    expected = mflq.learn(tmp_path / "data.h5", **COST).K
    for arrays in [(t, x, u), (np.tile(t, (8, 1)), np.asfortranarray(x), u[:, :, 0]), ([t] * 8, list(x), list(u))]:
        np.testing.assert_array_equal(mflq.learn(**dict(zip("txu", arrays, strict=True)), **COST).K, expected)
    x[3, 4, 1] = np.nan
    with pytest.raises(mflq.InputError, match='sample 1508: column "x2" has a missing value'):
        mflq.learn(t=t, x=x, u=u, strict=True, **COST)
    with pytest.warns(mflq.MflqWarning, match="1 row with a missing value"):
        np.testing.assert_allclose(mflq.learn(t=t, x=np.ma.masked_invalid(x), u=u, **COST).K, expected, rtol=0.02)
    with pytest.raises(mflq.InputError, match="one row for every sample"):
        mflq.learn(t=t[1:], x=x[0], u=u[0], **COST)


@pytest.mark.parametrize(
    ("call", "kinds", "words"),
    [
        (lambda: mflq.solve(PAPER, R=-1, D=0), (mflq.InputError, ValueError), "cost.R is not positive definite"),
        (lambda: mflq.solve(PAPER, gama=1), (mflq.InputError,), "cost.Gamma"),
        (lambda: mflq.solve(PAPER, R=1j), (mflq.InputError,), "real number"),
        (lambda: mflq.solve("absent.toml"), (mflq.FileError, OSError), "No such file"),
        (lambda: mflq.open(PAPER), (mflq.FileError,), "not an HDF5 file"),
        (lambda: mflq.solve(A=1, B=0, Q=1, R=1), (mflq.NoStabilizingSolution, mflq.NoAnswer), "stabilizable"),
        (lambda: mflq.run(PAPER, sinusoids=0, duration=1), (mflq.InsufficientData,), "excitation"),
        (lambda: mflq.run(PAPER, A=[[200, 0], [1, 0]]), (mflq.Diverged, mflq.Error), "diverged"),
    ],
)
def test_errors_have_types_and_causes(call, kinds, words):
    for kind in kinds:
        with pytest.raises(kind, match=words):
            call()


def test_doubts_are_python_warnings_at_the_callers_line():
    with pytest.warns(mflq.MflqWarning, match="too coarse") as caught:
        mflq.run(PAPER, dt=0.02)
    assert caught[0].filename == __file__


def test_other_threads_run_and_ctrl_c_leaves_a_checkpoint(tmp_path):
    output = tmp_path / "out.h5"
    # A shell starts background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt_once_there_is_a_file():
        while not output.exists():
            threading.Event().wait(0.01)
        _thread.interrupt_main()

    threading.Thread(target=interrupt_once_there_is_a_file, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mflq.simulate(PAPER, output, paths=10**7, duration=1, checkpoint_seconds=0)
    assert not mflq.info(output).complete


def test_open_is_lazy_labelled_and_shares_a_process_with_h5py(files, tmp_path):
    with h5py.File(files / "run.h5", "r") as raw, mflq.open(files / "run.h5") as tree:
        assert not tree["paths/x"].variable._in_memory
        assert tree["moments/second"].sel(z="x2", z_column="u1", time=1.0) == raw["moments/second"][500, 1, 2]
        np.testing.assert_array_equal(mflq.learn(files / "run.h5").K, raw["result/K"])
    mflq.simulate(PAPER, tmp_path / "data.h5", paths=10, duration=1)
    with mflq.open(tmp_path / "data.h5") as tree:
        mflq.simulate(PAPER, tmp_path / "data.h5", paths=20, duration=1, resume=True)
        assert tree["paths/x"].values.shape[0] == 10


def test_the_example_script_learns_its_plant():
    names = runpy.run_path(ROOT / "examples" / "learn_from_arrays.py")
    assert np.all(np.abs(names["learned"].K - names["exact"].K) < 0.03 * np.abs(names["exact"].K))


def test_the_papers_tables_are_those_in_the_docs(capsys):
    runpy.run_path(ROOT / "examples" / "paper_tables.py")
    printed, page = capsys.readouterr().out, (ROOT / "docs" / "paper.md").read_text()
    assert printed in page
    assert [row for row in printed.splitlines() if row.startswith("|")] == [
        row for row in page.splitlines() if row.startswith("|")
    ]
    assert f"{EXACT_K[0, 0]:.4f}" in printed
