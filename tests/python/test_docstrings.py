"""Every public function says what it takes, returns and raises, and its example runs."""

import doctest
import inspect
import re

import pytest

import mflq
from mflq import plots, report

OWNERS = {
    "mflq": [getattr(mflq, name) for name in mflq.__all__],
    "plots": [getattr(plots, name) for name in plots.__all__],
    "report": [report.write_report],
    "Result": vars(mflq.Result).values(),
    "Controller": vars(mflq.Controller).values(),
}
PUBLIC = {
    f"{owner}.{member.__name__}": member
    for owner, members in OWNERS.items()
    for member in members
    if inspect.isfunction(member) and not member.__name__.startswith("_")
}


def test_the_list_has_the_functions_and_the_methods():
    assert {"mflq.run", "plots.gap", "Result.policy", "Controller.step", "report.write_report"} <= PUBLIC.keys()


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_is_described(name):
    text = inspect.getdoc(PUBLIC[name])
    assert re.findall(r"^(Returns|Raises|Example):$", text, re.MULTILINE) == ["Returns", "Raises", "Example"]
    entries = re.findall(r"^    (?:\*\*)?([\w, ]+): ", text.split("\nReturns:")[0], re.MULTILINE)
    described = {argument for entry in entries for argument in entry.split(", ")}
    assert described == inspect.signature(PUBLIC[name]).parameters.keys() - {"self"}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    assert any(f"{PUBLIC[name].__name__}(" in line.source for line in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0
