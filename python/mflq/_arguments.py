"""Turns Python arguments into what the C++ jobs take."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arrays import real_array
from mflq.errors import InputError

Path = str | os.PathLike[str]
ProblemLike = Path | Mapping[str, Mapping[str, Any]] | None


def encoded(path: Path | None) -> bytes:
    return b"" if path is None else os.fsencode(path)


def _problem_value(key: str, value: Any) -> Any:
    """A bool, a number, a string, an array of doubles, or a list of these."""
    if isinstance(value, bool | str | float):
        return value
    if isinstance(value, int):
        return value if abs(value) < 2**63 else float(value)
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [_problem_value(key, item) for item in value]
    if hasattr(value, "__array__") and not np.ma.is_masked(value):
        array = np.asarray(value)
        is_numbers = array.ndim > 0 and array.dtype.kind in "iuf"
        return real_array(key, array) if is_numbers else _problem_value(key, array.tolist())
    raise InputError(f"{key} has a {type(value).__name__}. Give a real number, an array of them, a bool or a string.")


def _full_key(name: str, value: Any) -> str:
    """A bare name means the first key that has it, and section__name a key in that section."""
    # This keyword had a meaning before the model had an offset, and keeps it for the values that it took.
    if name == "offset" and isinstance(value, bool | np.bool_ | str) and str(value).lower() in ("true", "false"):
        return "learning.offset"
    key = name.replace("__", ".")
    return next((known for known in _core.problem_keys() if known.endswith(f".{key}")), key)


def make_call(
    problem: ProblemLike,
    keys: Mapping[str, Any],
    output: Path | None = None,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
) -> _core.Call:
    def entry(key: str, value: Any, overrides: bool) -> _core.Entry:
        return _core.Entry(key, _problem_value(key, value), overrides)

    entries = [entry(_full_key(name, value), value, True) for name, value in keys.items() if value is not None]
    if not isinstance(problem, Mapping):
        if problem is not None and not isinstance(problem, str | os.PathLike):
            raise InputError(
                "The problem must be a path or a mapping. Pass matrices by name, as in solve(A=A, B=B, Q=Q, R=R)."
            )
        return _core.Call(encoded(problem), entries, encoded(output), force, resume, threads)
    for section, values in problem.items():
        if not isinstance(values, Mapping):
            raise InputError(
                f'"{section}" must be a section, as in {{"system": {{"A": A, "B": B}}, "cost": {{"Q": Q, "R": R}}}}.'
            )
        entries.append(_core.Entry(str(section), None, False))
        entries += [entry(f"{section}.{name}", value, False) for name, value in values.items() if value is not None]
    return _core.Call(b"", entries, encoded(output), force, resume, threads)


def choice(name: str, word: str, words: Sequence[str]) -> int:
    if word not in words:
        raise InputError(f"{name} is {word!r}, but it must be one of: {', '.join(words)}.")
    return words.index(word)


def counts(name: str, values: ArrayLike) -> list[int]:
    numbers = np.atleast_1d(real_array(name, values))
    if numbers.ndim != 1 or not np.all((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))):
        raise InputError(f"{name} must be a whole number, or a list of them.")
    return [int(number) for number in numbers]


def names(given: str | int | Sequence[str | int]) -> list[str]:
    """From a list, or from one text with commas."""
    return _core.split_list(str(given)) if isinstance(given, str | int) else [str(name) for name in given]
