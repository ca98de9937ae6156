import re
import subprocess

import h5py
import numpy as np
import pytest
import xarray
from support import ROOT, datasets

pytestmark = pytest.mark.command
FIXTURES = ROOT / "tests" / "fixtures" / "format-1"


def documented():
    """The page's datasets with their axes, and its attributes."""
    axes, attributes = {}, set()
    for line in (ROOT / "docs" / "file-format.md").read_text().splitlines():
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if cells and cells[0].startswith("`/"):
            first, *others = re.findall(r"`([^`]+)`", cells[0])
            group = first[: max(first.rfind("/"), first.rfind("@")) + 1]
            for name in [first, *(group + other for other in others)]:
                attributes.add(name) if "@" in name else axes.update({name: tuple(cells[1].split(", "))})
    return axes, attributes


def found_in(folder):
    axes, attributes = {}, set()

    def visit(_, item):
        if isinstance(item, h5py.Group):
            attributes.update(f"{item.name}@{name}" for name in item.attrs)
        elif not item.attrs.get("NAME", b"").startswith(b"This is a netCDF dimension"):
            axes[item.name] = tuple(axis.label or item.name.rsplit("/", 1)[1] for axis in item.dims)

    for path in folder.glob("*.h5"):
        with h5py.File(path, "r") as file:
            visit("", file)
            file.visititems(visit)
    return axes, attributes


def test_the_page_lists_exactly_what_real_files_hold(files):
    assert documented() == found_in(files)


def test_other_tools_read_every_kind_with_named_axes(files):
    axes, _ = documented()
    for path in files.glob("*.h5"):
        assert (
            'ATTRIBUTE "format_version"'
            in subprocess.run(["h5dump", "-A", path], capture_output=True, text=True, check=True).stdout
        )
        with xarray.open_datatree(path, engine="h5netcdf") as tree:
            for node in tree.subtree:
                for name, array in node.data_vars.items():
                    assert array.load().dims == axes[f"{node.path}/{name}"]


def test_files_that_are_not_ours_or_not_whole_are_refused(cli, files):
    whole = (files / "run.h5").read_bytes()
    bad = cli.folder / "bad.h5"

    def assert_refused(words):
        before = bad.read_bytes()
        for job in (
            ["info", bad],
            ["learn", bad],
            ["simulate", ROOT / "examples" / "paper.toml", "-o", bad, "--resume"],
        ):
            assert words in cli.refusal(2, *job)
        assert bad.read_bytes() == before

    for length in (100, 5000, len(whole) // 2, len(whole) - 1):
        bad.write_bytes(whole[:length])
        assert_refused("truncated")
    bad.write_text("path,t,x1,u1")
    assert_refused("not an HDF5 file")
    with h5py.File(bad, "w") as file:
        file["x"] = [1, 2]
    assert_refused("not an mflq file")
    bad.write_bytes(whole)
    with h5py.File(bad, "r+") as file:
        file.attrs["format_version"] = 99
    assert_refused("newer")


def test_altered_statistics_are_refused(cli, files):
    for name, values in [
        ("learning/sums", np.zeros((32, 5))),
        ("learning/basis", np.full((3, 3), np.nan)),
        ("moments/gain", None),
    ]:
        (cli.folder / "bad.h5").write_bytes((files / "run.h5").read_bytes())
        with h5py.File(cli.folder / "bad.h5", "r+") as file:
            del file[name]
            if values is not None:
                file[name] = values
        assert f"/{name}" in cli.refusal(2, "learn", "bad.h5")


def test_files_of_format_1_still_open_whole(cli):
    axes, attributes = documented()
    old_axes, old_attributes = found_in(FIXTURES)
    assert old_axes.items() <= axes.items()
    assert old_attributes <= attributes
    kinds = {cli.json("info", path)["kind"] for path in FIXTURES.glob("*.h5")}
    assert kinds == {"simulation", "run", "recording", "result", "evaluation", "study"}
    np.testing.assert_allclose(
        cli.json("learn", FIXTURES / "run.h5")["K"], datasets(FIXTURES / "run.h5")["result/K"], rtol=1e-9
    )
    as_before = ["--problem", FIXTURES / "problem.toml", "--set", "learning.offset=false"]
    relearned = cli.json("learn", FIXTURES / "recording.h5", *as_before)
    np.testing.assert_allclose(relearned["Ks"], datasets(FIXTURES / "result.h5")["result/Ks"], rtol=1e-9)
    assert cli.json("evaluate", FIXTURES / "problem.toml", "--policy", FIXTURES / "result.h5")["cost"]["gap"] > 0
    assert "instrumental" in cli("export", FIXTURES / "study.h5", "study").stdout
