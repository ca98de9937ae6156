"""The user's names and units reach every result, and stay text."""

import csv
import io
import re
import shutil

import h5py
import numpy as np
import pandas
import pytest
from support import ROOT, assert_same_datasets

import mflq
from mflq import plots, report

SPRING = {"A": [[0, 1], [-2, -0.8]], "B": [0, 1.5], "Sigma": 0.1, "Q": 1, "R": 1, "max_frequency": 5, "dt": 0.01}
NAMES = {"state_names": ["angle [rad]", "rate"], "input_names": ["volts [V]"]}
FIELDS = {"state_names": ["angle", "rate"], "state_units": ["rad", ""], "input_names": ["volts"], "input_units": ["V"]}
HOSTILE = {"state_names": ["<script>alert(1)</script>", r"$\frac$ */ \"q\", é"], "input_names": ["=1+1 [<b>]"]}


def names_in(result):
    return {key: result[key] for key in FIELDS}


@pytest.fixture(scope="module")
def log():
    paths = mflq.simulate(**SPRING, paths=6)["paths"].to_dataset()
    columns = {"trial": np.repeat(range(6), paths.sizes["time"]), "t": np.tile(paths["time"], 6)}
    x, u = paths["x"].values.reshape(-1, 2), paths["u"].values.ravel()
    return pandas.DataFrame(columns | {"angle (rad)": x[:, 0], "rate": x[:, 1], "volts [V]": u})


READ = {"episode": "trial", "states": "angle,rate", "inputs": "volts", "input_hold": "linear"}


def test_a_problems_names_reach_every_job_and_file(tmp_path):
    run = mflq.run(output=tmp_path / "run.h5", **SPRING, **NAMES)
    imported = mflq.import_logs(tmp_path / "run.h5", tmp_path / "log.h5")
    results = [
        mflq.solve(**SPRING, **NAMES),
        run,
        mflq.learn(run, output=tmp_path / "learned.h5"),
        mflq.info(tmp_path / "learned.h5"),
        mflq.evaluate(**SPRING, **NAMES, paths=32),
        mflq.study(**SPRING, **NAMES, paths=32, repeats=2, estimator="instrumental"),
        imported,
        mflq.import_logs(tmp_path / "log.h5", tmp_path / "again.h5"),
    ]
    assert [names_in(result) for result in results] == [FIELDS] * len(results)
    chunk = next(mflq.path_chunks(**SPRING, **NAMES, paths=2))
    with mflq.open(run) as tree:
        for x in (tree["paths/x"], mflq.simulate(**SPRING, **NAMES, paths=2)["paths/x"], chunk.x):
            assert list(x["state"].values) == ["x1", "x2"]
            assert list(x["state_name"].values) == ["angle", "rate"]
            assert list(x["state_unit"].values) == ["rad", ""]


def test_unnamed_variables_keep_their_labels_and_gain_no_columns(cli):
    result = mflq.run(output=cli.folder / "run.h5", **SPRING)
    assert (result.state_names, result.input_names, result.state_units) == (["x1", "x2"], ["u1"], ["", ""])
    assert cli("export", "run.h5", "results").stdout.splitlines()[0] == "quantity,row,column,value,stderr"
    with mflq.open(result) as tree:
        assert set(tree["paths"].coords) == {"time", "state", "input"}
    assert mflq.info(ROOT / "tests" / "fixtures" / "format-1" / "run.h5").state_names == ["x1", "x2"]


def test_a_logs_names_reach_its_warnings_plots_and_controller(log, tmp_path):
    spiked = log.copy()
    spiked.loc[500, "rate"] = 500
    imported = mflq.import_logs(spiked, tmp_path / "log.h5", **READ)
    with pytest.warns(mflq.MflqWarning, match="rate = 500 at"):
        learned = mflq.learn(imported, Q=1, R=1)
    assert names_in(imported) == names_in(learned) == names_in(mflq.learn(log, Q=1, R=1, **READ)) == FIELDS
    assert [panel.get_ylabel() for panel in plots.paths(imported).axes] == ["angle [rad]", "rate", "volts [V]"]
    assert [panel.get_ylabel() for panel in plots.set_aside(learned).axes] == ["rate"]
    with pytest.warns(mflq.MflqWarning, match=r"volts \[V\] is probed from"):
        controller = mflq.design(log, Q=1, R=1, **READ).controller
    assert (controller.signals, controller.controls) == (["angle [rad]", "rate"], ["volts [V]"])


def test_refusals_use_the_names(log):
    with pytest.raises(mflq.InsufficientData, match="volts is 2 throughout"):
        mflq.learn(log.assign(**{"volts [V]": 2.0}), Q=1, R=1, **READ)
    with pytest.raises(mflq.Diverged, match="level of path"):
        mflq.simulate(A=1000, state_names="level")


def test_learning_and_resuming_may_rename(log, tmp_path):
    renamed = mflq.learn(log, Q=1, R=1, state_names=["tilt [deg]", "spin"], **READ)
    assert (renamed.state_names, renamed.state_units, renamed.input_names) == (["tilt", "spin"], ["deg", ""], ["volts"])
    mflq.simulate(output=tmp_path / "one.h5", **SPRING, paths=40)
    mflq.simulate(output=tmp_path / "one.h5", **SPRING, **NAMES, paths=80, resume=True)
    mflq.simulate(output=tmp_path / "two.h5", **SPRING, paths=80)
    assert names_in(mflq.info(tmp_path / "one.h5")) == FIELDS
    mflq.learn(tmp_path / "one.h5", output=tmp_path / "renamed.h5", input_names="amps")
    assert 'input_names = ["amps"]' in mflq.info(tmp_path / "renamed.h5").problem
    assert_same_datasets(tmp_path / "one.h5", tmp_path / "two.h5")


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["angle"], "has 1 name, but it needs 2"),
        (["angle", "angle"], "repeats"),
        (["angle", " "], "unusable name for state 2"),
        (["two\nlines", "rate"], "unusable name for state 1"),
        (["\x1b[2J", "rate"], "unusable"),
        (["a" * 121, "rate"], "unusable"),
    ],
)
def test_bad_names_are_refused_by_their_key(names, words):
    with pytest.raises(mflq.InputError, match=f"system.state_names.*{words}"):
        mflq.solve(**SPRING, state_names=names)


@pytest.mark.command
def test_a_name_that_is_not_utf8_is_refused(cli):
    flag = "--set=system.state_names=caf\udce9,rate"
    assert "UTF-8" in cli.refusal(2, "solve", ROOT / "examples" / "paper.toml", flag)


def test_hostile_names_stay_text(cli):
    result = mflq.run(output=cli.folder / "run.h5", **SPRING, **HOSTILE)
    assert mflq.learn(result).state_names == HOSTILE["state_names"]

    rows = list(csv.DictReader(io.StringIO(cli("export", "run.h5", "results").stdout)))
    gains = [(row["row_name"], row["column_name"]) for row in rows if row["quantity"] == "K"]
    assert gains == [("'=1+1 [<b>]", name) for name in HOSTILE["state_names"]]

    report.write_report([cli.folder / "run.h5"], cli.folder / "run.html")
    for page in ((cli.folder / "run.html").read_text(), result._repr_html_()):
        assert not re.search("<script|<b>", page)
        assert "&lt;script&gt;alert(1)" in page


@pytest.mark.command
def test_names_that_were_tampered_with_cannot_steer_the_terminal(cli, files):
    shutil.copy(files / "run.h5", cli.folder)
    with h5py.File(cli.folder / "run.h5", "r+") as file:
        file.attrs["state_names"] = "\x1b[2Jangle\nrate"
    assert "\x1b" not in cli("learn", "run.h5").stdout
    with h5py.File(cli.folder / "run.h5", "r+") as file:
        file.attrs["state_names"] = "angle"
    assert "too few state_names" in cli.refusal(2, "learn", "run.h5")
