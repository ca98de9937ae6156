"""The files of release 1.2, and the numbers that it printed."""

import hashlib
import json
import shutil

import h5py
import numpy as np
import pytest
from support import ROOT, datasets
from test_file_format import documented, found_in
from test_release_1 import assert_keeps

import mflq
from mflq import report

FIXTURES = ROOT / "tests" / "fixtures" / "format-3"
PRINTED = json.loads((FIXTURES / "printed.json").read_text())
FINISHED = json.loads((FIXTURES / "finished.json").read_text())


@pytest.mark.command
@pytest.mark.parametrize("line", PRINTED)
def test_commands_print_what_they_did(cli, line):
    shutil.copytree(FIXTURES, cli.folder, dirs_exist_ok=True)
    assert_keeps(cli.json(*line.split()), PRINTED[line])


@pytest.mark.command
@pytest.mark.parametrize("name", FINISHED)
def test_runs_with_strides_resume_with_the_releases_own_bits(cli, name):
    with h5py.File(FIXTURES / name) as file:
        assert file["learning"].attrs["stride"] > 1
    shutil.copy(FIXTURES / name, cli.folder / "old.h5")
    job = ["simulate", FIXTURES / "problem.toml", "--paths", 1400, *FINISHED[name]["flags"]]
    resumed = cli.json(*job, "-o", "old.h5", "--resume")
    if "other_rounding" in resumed["warning_codes"] or not resumed["instruction_set"].startswith("AVX"):
        pytest.skip("this machine rounds differently from the one that wrote the file")
    stored = datasets(cli.folder / "old.h5")
    for dataset, digest in FINISHED[name]["digests"].items():
        assert hashlib.sha256(stored[dataset].tobytes()).hexdigest() == digest


def test_every_kind_opens_whole_with_its_names():
    for listed, found in zip(documented(), found_in(FIXTURES), strict=True):
        assert set(found) <= set(listed)
    kinds = set()
    for path in FIXTURES.glob("*.h5"):
        assert mflq.info(path).state_names == ["angle", "rate"]
        with mflq.open(path) as tree:
            kinds.add(tree.load().attrs["kind"])
    assert kinds == {"simulation", "run", "recording", "result", "design", "evaluation", "study"}


def test_its_controller_runs_and_its_result_is_reported(tmp_path):
    stored, controller = datasets(FIXTURES / "design.h5"), mflq.read_controller(FIXTURES / "design.h5")
    expected = stored["controller/u0"] + stored["controller/D"].sum(axis=1)
    np.testing.assert_allclose(controller.step(controller.v0 + 1), expected)
    report.write_report([FIXTURES / "result.h5"], tmp_path / "page.html")
    assert "What was set aside: 1 spike" in (tmp_path / "page.html").read_text()
