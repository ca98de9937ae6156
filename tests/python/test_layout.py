"""Holds the includes of the source to the rules of docs/architecture.md."""

import graphlib
import re

from support import ROOT

FOLDERS = ["engine", "algorithms", "io", "app"]


def includes():
    """Each room's file with each header that it includes."""
    found = [
        (path.relative_to(ROOT), header)
        for folder in FOLDERS
        for path in (ROOT / folder).glob("*/*")
        if path.suffix in (".h", ".cpp")
        for header in re.findall(r'^#include [<"](.*?)[>"]', path.read_text(), re.MULTILINE)
    ]
    assert len(found) > 300
    return found


def test_folders_use_only_those_above_and_rooms_form_no_circle():
    uses = {}
    for path, header in includes():
        if header.startswith("mflq/"):
            owner = next((f for f in FOLDERS if (ROOT / f / "include" / header).exists()), "io")
        elif (owner := header.split("/")[0]) in FOLDERS:
            uses.setdefault(str(path.parent), set()).update({header.rsplit("/", 1)[0]} - {str(path.parent)})
        else:
            continue
        assert FOLDERS.index(owner) <= FOLDERS.index(path.parts[0]), (path, header)
    graphlib.TopologicalSorter(uses).prepare()


def test_every_room_that_computes_has_tests_of_its_own():
    rooms = {path.parent.relative_to(ROOT) for folder in FOLDERS[:2] for path in (ROOT / folder).glob("*/*.cpp")}
    assert len(rooms) > 15
    assert [room for room in rooms if not any((ROOT / "tests" / room).glob("*_test.cpp"))] == []


def test_hdf5_and_mpi_stay_in_their_rooms():
    for path, header in includes():
        assert not header.startswith(("H5", "hdf5.h")) or str(path.parent) == "io/hdf5", path
        assert header != "io/hdf5/hdf5_writer.h" or str(path.parent) == "io/hdf5", path
        assert header != "mpi.h" or str(path.parent) == "app/mpi", path


def test_only_the_models_own_files_read_a_problems_matrices():
    for folder in ("engine/stepping", "engine/populations", "engine/sampling", "engine/statistics", "algorithms"):
        for path in (ROOT / folder).rglob("*.cpp"):
            if path.name != "checked_problem.cpp":
                assert not re.search(r"system\.(A|C|D|Sigma)\b[^ ]", path.read_text()), path
