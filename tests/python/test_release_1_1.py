"""Files of format 2, with the numbers that release 1.1 printed."""

import json
import shutil

import pytest
from support import ROOT
from test_release_1 import assert_keeps

import mflq

FIXTURES = ROOT / "tests" / "fixtures" / "format-2"
PRINTED = json.loads((FIXTURES / "printed.json").read_text())


@pytest.mark.command
@pytest.mark.parametrize("line", PRINTED)
def test_commands_print_what_they_did(cli, line):
    shutil.copytree(FIXTURES, cli.folder, dirs_exist_ok=True)
    assert_keeps(cli.json(*line.split()), PRINTED[line])


def test_every_kind_opens_whole():
    kinds = set()
    for path in FIXTURES.glob("*.h5"):
        with mflq.open(path) as tree:
            kinds.add(tree.load().attrs["kind"])
    assert kinds == {"simulation", "run", "recording", "result", "evaluation", "study"}
