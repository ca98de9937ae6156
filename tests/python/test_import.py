import h5py
import numpy as np
import pytest
from support import (
    EXACT_K,
    PAPER,
    PAPER_COST,
    assert_same_datasets,
    datasets,
    record_paper_system,
    relative_error,
    write_log,
)

pytestmark = pytest.mark.command


@pytest.fixture
def log(cli):
    """A small log, imported as clean.h5."""
    t, x, u = record_paper_system(0, episodes=6, seconds=3)
    write_log(cli.folder / "log.csv", t, x, u)
    cli("import", "log.csv", "-o", "clean.h5")
    return t, x, u


def learn(cli, data, *flags):
    (cli.folder / "cost.toml").write_text(PAPER_COST)
    return cli.json("learn", data, "--problem", "cost.toml", *flags)


def save_arrays(path, matlab=False, **arrays):
    with h5py.File(path, "w", userblock_size=512 if matlab else 0) as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=np.atleast_2d(array).T if matlab else array, compression="gzip")
            if matlab:
                file[name].attrs["MATLAB_class"] = np.bytes_("double")


def test_logs_of_an_independent_simulator_give_the_gains(cli):
    errors = []
    for seed in range(1, 6):
        write_log(cli.folder / "log.csv", *record_paper_system(seed))
        assert "hold assumed zero" in cli("import", "log.csv", "-o", "data.h5", "--force").stdout
        learned = learn(cli, "data.h5")
        assert learned["warnings"] == []
        assert np.all(np.abs(learned["K"] - EXACT_K) < 5 * np.array(learned["stderr"]["K"]))
        errors.append(relative_error(learned["K"], EXACT_K))
    assert np.median(errors) < 0.02


@pytest.mark.slow
def test_a_recording_that_does_not_fit_the_model_gives_no_confident_gain(cli, shared):
    cli("import", shared / "recordings" / "rotary_pendulum.csv", "-o", "rig.h5", "--inputs", "u_reconstructed")
    process = cli.start(
        "learn", "rig.h5", "--set", "cost.Q=[100 0 0 0; 0 0 0 0; 0 0 1000 0; 0 0 0 0]", "--set", "cost.R=100"
    )
    message = process.communicate()[1]
    assert all(words in message for words in ("do not fit the model", "a sensor is filtered", "no probe"))
    assert process.returncode in (0, 3)


def test_a_file_for_each_episode_equals_one_long_file(cli, log):
    t, x, u = log
    for episode in range(len(x)):
        np.savetxt(
            cli.folder / f"{episode}.csv",
            np.column_stack([u[episode], x[episode], t]),
            "%.17g",
            "\t",
            header="volts\tangle\trate\tclock",
        )
    names = [f"{episode}.csv" for episode in range(len(x))]
    cli("import", *names, "-o", "data.h5", "--time", "clock", "--states", "angle,rate", "--inputs", "volts")
    assert_same_datasets(cli.folder / "clean.h5", cli.folder / "data.h5")
    assert "named twice" in cli.refusal(2, "import", "log.csv", "./log.csv", "-o", "twice.h5")


def test_arrays_in_any_stated_order_equal_the_csv(cli, log):
    t, x, u = log
    long = {
        "t": np.tile(t, len(x)),
        "x": x.reshape(-1, 2),
        "u": u.ravel(),
        "trial": np.repeat(np.arange(len(x)), len(t)),
    }
    for matlab, arrays, flags in [
        (False, {"t": t, "x": x, "u": u}, []),
        (True, {"t": t, "x": x, "u": u[:, :, 0]}, []),
        (
            True,
            {"time": t[:, None], "x": x.transpose(1, 2, 0), "u": u.transpose(1, 2, 0)},
            ["--axes", "time,variable,episode"],
        ),
        (False, {"t": np.tile(t, (6, 1)), "a": x[:, :, 0], "b": x[:, :, 1], "u": u}, ["--states", "a,b"]),
        (True, long, ["--episode", "trial"]),
    ]:
        save_arrays(cli.folder / "log.mat", matlab, **arrays)
        cli("import", "log.mat", "-o", "data.h5", "--force", *flags)
        assert_same_datasets(cli.folder / "clean.h5", cli.folder / "data.h5")


def test_faulty_arrays_are_named(cli, log):
    t, x, u = log
    save_arrays(cli.folder / "log.h5", t=t, x=x.transpose(0, 2, 1), u=u)
    assert "--axes" in cli.refusal(2, "import", "log.h5", "-o", "data.h5")
    assert 'no dataset "y"' in cli.refusal(2, "import", "log.h5", "-o", "data.h5", "--states", "y")
    x[2, 7] = np.nan
    save_arrays(cli.folder / "log.h5", t=t, x=x, u=u)
    assert "log.h5, sample 610" in cli.refusal(2, "import", "log.h5", "-o", "data.h5", "--strict")
    assert cli.json("import", "log.h5", "-o", "data.h5")["warning_codes"] == ["bad_rows"]
    np.testing.assert_array_equal(datasets(cli.folder / "data.h5")["paths/x"], x)


def test_ragged_episodes_survive_export_and_import(cli, log):
    lines = (cli.folder / "log.csv").read_text().splitlines()
    (cli.folder / "ragged.csv").write_text("\n".join(lines[:1] + lines[40:-100]))
    cli("import", "ragged.csv", "-o", "first.h5")
    cli("export", "first.h5", "paths", "-o", "again.csv")
    cli("import", "again.csv", "-o", "second.h5")
    assert "padding" in cli("import", "first.h5", "-o", "third.h5", "--states", "paths/x").stderr
    assert_same_datasets(cli.folder / "first.h5", cli.folder / "second.h5")
    assert_same_datasets(cli.folder / "first.h5", cli.folder / "third.h5")
    assert datasets(cli.folder / "first.h5")["paths/sample_time"][0, 0] == pytest.approx(0.39)


def test_recorded_data_need_a_cost_and_remember_the_hold(cli, log):
    assert "--problem" in cli.refusal(2, "learn", "clean.h5")
    cli("import", "log.csv", "-o", "linear.h5", "--input-hold", "linear")
    assert (learn(cli, "clean.h5")["input_hold"], learn(cli, "linear.h5")["input_hold"]) == ("zero", "linear")
    assert learn(cli, "clean.h5")["B"] != learn(cli, "linear.h5")["B"]


@pytest.mark.command
def test_a_problem_that_contradicts_the_log_is_followed_or_refused(cli):
    write_log(cli.folder / "log.csv", *record_paper_system(1, episodes=20, seconds=3))
    cli("import", "log.csv", "-o", "plain.h5")
    cli("import", "log.csv", "-o", "steps.h5", "--discrete")

    def job(data, system):
        (cli.folder / "problem.toml").write_text(f"[cost]\nQ = 1\nR = 1\n{system}\n")
        return "learn", data, "--problem", "problem.toml"

    followed = cli.json(*job("plain.h5", '[system]\ntime = "discrete"'), "-o", "result.h5")
    assert (
        followed["K"] == cli.json(*job("steps.h5", ""))["K"] != cli.json(*job("plain.h5", "[system]\nA_mean = 0"))["K"]
    )
    assert followed["discrete"]
    assert cli.json("info", "result.h5")["discrete"]
    for data, system, words in [
        ("steps.h5", '[system]\ntime = "continuous"', "problem.toml:5: system.time"),
        ("plain.h5", "[system]\nA = -1", "states is 1 in system.A, and 2 in the data"),
        ("plain.h5", "[system]\nB = [[1, 0], [0, 1]]", "inputs is 2 in system.B"),
        ("plain.h5", "[system]\nA_mean = -0.2", "--interacting"),
        ("plain.h5", "[common_noise]\nSigma = 0.1", "common_noise.Sigma says that the agents interact"),
    ]:
        assert words in cli.refusal(2, *job(data, system))
    cli("simulate", PAPER, "-o", "sums.h5", "--set", "simulation.duration=0.5")
    assert "the data are in continuous time" in cli.refusal(2, *job("sums.h5", '[system]\ntime = "discrete"'))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (lambda x, u: (np.dstack([x[..., :1], 2 * x[..., :1]]), u), "x2 is proportional to x1"),
        (lambda x, u: (np.dstack([x, 1.8 * x[..., 1:] + 32]), u), "x3 is proportional to x2"),
        (lambda x, u: (np.dstack([x, np.degrees(x[..., :1])]).round(5), u), "x3 is proportional to x1"),
        (lambda x, u: (np.dstack([x, x.sum(2)]), u), "x3 is a linear combination of x1, x2"),
        (lambda x, u: (x, np.dstack([u, 3 * u])), "u2 is proportional to u1"),
    ],
)
def test_dependent_columns_are_named(cli, log, columns, words):
    write_log(cli.folder / "twice.csv", log[0], *columns(*log[1:]))
    cli("import", "twice.csv", "-o", "twice.h5")
    assert words in cli.refusal(3, "learn", "twice.h5", "--set", "cost.Q=1", "--set", "cost.R=1")
