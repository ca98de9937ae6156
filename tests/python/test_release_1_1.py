"""The files of release 1.1, the numbers that it printed, and its interfaces, to which later releases may only add."""

import configparser
import hashlib
import importlib
import inspect
import json
import re
import shutil

import numpy as np
import pytest
from rig import PAPER_PLANT, Flaws, record
from support import ROOT, datasets, write_log
from test_release_1 import assert_keeps

import mflq
from mflq import report

FIXTURES = ROOT / "tests" / "fixtures" / "format-2"
PRINTED = json.loads((FIXTURES / "printed.json").read_text())
INTERFACE = json.loads((FIXTURES / "interface.json").read_text())
FINISHED = json.loads((FIXTURES / "finished.json").read_text())
SMALLEST = {"A": -1, "B": 1, "Q": 1, "R": 1}


@pytest.mark.command
@pytest.mark.parametrize("line", PRINTED)
def test_commands_print_what_they_did(cli, line):
    shutil.copytree(FIXTURES, cli.folder, dirs_exist_ok=True)
    assert_keeps(cli.json(*line.split()), PRINTED[line])


@pytest.mark.command
@pytest.mark.parametrize("name", FINISHED)
def test_runs_resume_with_the_releases_own_bits_and_a_stride_of_one_gives_them_too(cli, name):
    job = ["simulate", FIXTURES / "long_paths.toml", "--paths", 1400, *FINISHED[name]["flags"]]
    shutil.copy(FIXTURES / name, cli.folder / "old.h5")
    resumed = cli.json(*job, "-o", "old.h5", "--resume")
    cli(*job, "-o", "new.h5", "--set=simulation.learning_stride=1")
    old, new = datasets(cli.folder / "old.h5"), datasets(cli.folder / "new.h5")
    np.testing.assert_allclose(old["learning/sums"], new["learning/sums"], rtol=1e-6, atol=1e-6)
    if "other_rounding" in resumed["warning_codes"] or not resumed["instruction_set"].startswith("AVX"):
        pytest.skip("this machine rounds differently from the one that wrote the file")
    for dataset, digest in FINISHED[name]["digests"].items():
        assert hashlib.sha256(old[dataset].tobytes()).hexdigest() == digest
        assert hashlib.sha256(new[dataset].tobytes()).hexdigest() == digest


def test_every_kind_opens_whole():
    kinds = set()
    for path in FIXTURES.glob("*.h5"):
        with mflq.open(path) as tree:
            kinds.add(tree.load().attrs["kind"])
    assert kinds == {"simulation", "run", "recording", "result", "evaluation", "study"}


def public(name):
    module, _, member = name.rpartition(".")
    found = importlib.import_module(module)
    assert member in getattr(found, "__all__", [member])
    return getattr(found, member)


def parameters_of(function):
    """Without types, as in "problem=None" and "**keys". Those that only a keyword can give are listed apart."""
    found = {"positional": [], "keywords": []}
    for parameter in inspect.signature(function).parameters.values():
        kind = "keywords" if parameter.kind >= parameter.KEYWORD_ONLY else "positional"
        slash = "/" if parameter.kind == parameter.POSITIONAL_ONLY else ""
        found[kind].append(str(parameter.replace(annotation=parameter.empty)) + slash)
    return found


def assert_takes_old_calls(function, before):
    now = parameters_of(function)
    count = len(before["positional"])
    assert now["positional"][:count] == before["positional"]
    others = {*now["positional"][count:], *now["keywords"]}
    assert set(before["keywords"]) <= others
    assert all("=" in added or added.startswith("*") for added in others - set(before["keywords"]))


@pytest.mark.parametrize("name", INTERFACE["functions"])
def test_functions_keep_their_parameters(name):
    assert_takes_old_calls(public(name), INTERFACE["functions"][name])


@pytest.mark.parametrize("name", INTERFACE["classes"])
def test_classes_keep_their_bases_and_constructors(name):
    before = INTERFACE["classes"][name]
    assert all(issubclass(public(name), public(base)) for base in before["bases"])
    assert_takes_old_calls(public(name).__init__, before["constructor"])


def test_the_version_and_a_warnings_code_are_attributes():
    assert re.match(r"\d+\.\d+\.\d+", public("mflq.__version__"))
    assert mflq.MflqWarning("text", code="gaps").code == "gaps"


def usage_of(text):
    """From a help text: the positional arguments, each spelling of each flag, and the flags that are required.

    A flag that takes a value ends in "=".
    """
    usage = {"positional": re.findall(r"^  (\w+) [A-Z]+ (?:\.\.\. )?REQUIRED", text, re.MULTILINE)}
    usage |= {"flags": [], "required": []}
    for entry in re.findall(r"^  (-\S+(?: \S+)*)", text, re.MULTILINE):
        spellings = [
            flag + ("=" if value else "") for flag, value in re.findall(r"(?:^|,| )(--?[a-z][a-z-]*)( [^-])?", entry)
        ]
        if spellings[-1].endswith("="):
            spellings = [flag.rstrip("=") + "=" for flag in spellings]
        usage["flags"] += spellings
        usage["required"] += spellings if "REQUIRED" in entry else []
    return usage


@pytest.mark.command
@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_commands_keep_their_flags(cli, command):
    now, before = usage_of(cli(*command.split()[1:], "--help").stdout), INTERFACE["commands"][command]
    assert now["positional"] == before["positional"]
    assert set(before["flags"]) <= set(now["flags"])
    assert set(now["required"]) <= set(before["required"])


def test_the_report_keeps_its_flags(capsys):
    with pytest.raises(SystemExit):
        report.main(["--help"])
    assert set(INTERFACE["report_flags"]) <= set(usage_of(capsys.readouterr().out)["flags"])


def refusal_of(keyword, value):
    with pytest.raises(mflq.InputError) as caught:
        mflq.solve(**SMALLEST | {keyword: value})
    return str(caught.value)


@pytest.mark.filterwarnings("ignore:horizon=:mflq.MflqWarning")
def test_problem_keys_are_known_and_short_keywords_mean_the_same_ones():
    # No key takes a matrix of words, so each refuses this by its full name.
    unfit = [["?"]]
    assert "not a known key" in refusal_of("cost__colour", unfit)
    for keyword, key in ({key.replace(".", "__"): key for key in INTERFACE["keys"]} | INTERFACE["keywords"]).items():
        message = refusal_of(keyword, unfit)
        assert re.search(rf"\b{re.escape(key)}\b", message), keyword
        assert "not a known key" not in message


def default_keys(folder):
    """From the problem that a file stores, which has one key a line. Python 3.10 has no reader of TOML."""
    stored = configparser.ConfigParser()
    stored.optionxform = str
    stored.read_string(mflq.simulate(output=folder / "out.h5", **SMALLEST)["problem"])
    return {name: {key: json.loads(value) for key, value in stored[name].items()} for name in stored.sections()}


def test_problem_keys_keep_their_defaults(tmp_path):
    assert_keeps(default_keys(tmp_path), INTERFACE["defaults"])


def fields_of(value, path=""):
    """Each value's place and type, as in "rows[].error.K.median: number". A null stands for a number."""
    if isinstance(value, dict):
        return {field for key, item in value.items() for field in fields_of(item, f"{path}.{key}".lstrip("."))}
    if isinstance(value, list) and path in ("warnings", "warning_codes", "notes", "log.remarks"):
        return {f"{path}: list"}
    if isinstance(value, list):
        return {field for item in value for field in fields_of(item, f"{path}[]")}
    return {f"{path}: {'bool' if isinstance(value, bool) else 'text' if isinstance(value, str) else 'number'}"}


def add_data(cli):
    """The fixtures, and a log with sensor noise and an offset, which has fields that they lack."""
    shutil.copytree(FIXTURES, cli.folder, dirs_exist_ok=True)
    write_log(cli.folder / "rig.csv", **record(PAPER_PLANT, Flaws(noise=0.05, offset=True), 0, 10, samples=400))
    cli("import", "rig.csv", "-o", "rig.h5")


@pytest.mark.command
def test_json_keeps_its_fields_and_their_types(cli):
    add_data(cli)
    for line, before in INTERFACE["json"].items():
        assert set(before) - fields_of(cli.json(*line.split())) == set(), line
