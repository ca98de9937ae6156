"""The keywords that say how to read a log, and the choice between a file, a DataFrame and arrays."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from mflq import _core
from mflq._arguments import choice, names
from mflq._memory_logs import as_table, is_data_frame, split_episodes
from mflq._result import Result, file_of
from mflq.errors import InputError

InputHold = Literal["zero", "linear"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Names = str | int | Sequence[str | int]
Missing = str | float | Sequence[str | float]


class _Unsaid(str):
    """A default that can be told from the same word given by the caller."""


ZERO_UNLESS_KNOWN = cast("InputHold", _Unsaid("zero"))


def _is_held(input_hold: str | None) -> bool | None:
    return None if input_hold is None else choice("input_hold", input_hold, ("zero", "linear")) == 0


def log_format(
    *,
    time: object,
    episode: str | int,
    states: Any,
    inputs: Any,
    input_hold: str | None,
    dt: float | None,
    time_unit: str | None,
    missing: Missing,
    strict: bool,
    interacting: bool,
    discrete: bool,
    date_order: str | None,
    population: object = "",
    axes: str | Sequence[str] = (),
    decimal: str = "detect",
    sheet: str | int = "",
) -> _core.LogFormat:
    mark = choice("decimal", decimal, ("detect", "point", "comma"))
    order = choice("date_order", date_order or "detect", ("detect", "dmy", "mdy", "ymd"))
    words = [str(word) for word in np.atleast_1d(np.asarray(missing, dtype=object))]
    columns = str(time), str(episode), names(states), names(inputs), names(axes)
    held, unit = _is_held(input_hold), time_unit or ""
    return _core.LogFormat(
        *columns, mark, held, dt, unit, words, strict, str(sheet), interacting, str(population), discrete, order
    )


def _population_numbers(labels: Any, episodes: int) -> list[int]:
    if isinstance(labels, str) and not labels:
        return [0] * episodes
    if np.shape(labels) != (episodes,):
        raise InputError(f"With arrays, population must have one label for each of the {episodes} episodes.")
    return [int(number) for number in np.unique(labels, return_inverse=True)[1]]


class LogKeywords(NamedTuple):
    """Those of ``learn`` and ``design``."""

    t: Any = None
    x: Any = None
    u: Any = None
    time: str | int = ""
    episode: str | int = ""
    states: Names = ()
    inputs: Names = ()
    dt: float | None = None
    time_unit: str | None = None
    date_order: DateOrder | None = None
    missing: Missing = ()
    strict: bool = False
    input_hold: InputHold | None = None
    interacting: bool = False
    population: Any = ""
    discrete: bool = False


class DataJob(NamedTuple):
    on_file: Callable[..., Mapping[str, Any]]
    on_episodes: Callable[..., Mapping[str, Any]]
    on_table: Callable[..., Mapping[str, Any]]


def _data_of(data: Any) -> Any:
    if not isinstance(data, Result):
        return data
    if "verdict" in data and "exact" not in data:
        source = f", {data['file']}" if "file" in data else ""
        raise InputError(f"A result of learn or design holds no data. Pass the data that it came from{source}.")
    return file_of(data)


def stored_problem(data: Any) -> str:
    """The problem that comes with the data, if they are a file."""
    data = _data_of(data)
    return str(_core.info(os.fsencode(data))["problem"]) if isinstance(data, str | bytes | os.PathLike) else ""


def run_on_data(job: DataJob, call: _core.Call, data: Any, log: LogKeywords) -> Mapping[str, Any]:
    data = _data_of(data)
    t, x, u = log.t, log.x, log.u
    has_populations = not isinstance(log.population, str) or log.population != ""
    names_columns = (log.time, log.episode) != ("", "") or names(log.states) or names(log.inputs)
    rules = {name: getattr(log, name) for name in ("dt", "time_unit", "date_order", "missing", "strict", "discrete")}
    rules |= {"interacting": log.interacting or has_populations, "input_hold": log.input_hold}
    if is_data_frame(data):
        form = log_format(
            time=log.time if t is None else t,
            episode=log.episode,
            states=log.states if x is None else x,
            inputs=log.inputs if u is None else u,
            population=log.population,
            **rules,
        )
        return job.on_table(call, as_table(data), form)
    if data is None and x is not None and u is not None and (t is None) != (log.dt is None) and not names_columns:
        form = log_format(time="", episode="", states=(), inputs=(), **rules)
        episodes = split_episodes(t, x, u)
        return job.on_episodes(call, episodes, _population_numbers(log.population, len(episodes)), form)
    if not isinstance(data, str | bytes | os.PathLike) or any(array is not None for array in (t, x, u)):
        raise InputError("Give either a data file, a DataFrame, or all of t, x and u; dt may replace t.")
    says_more = any(rules[name] for name in ("time_unit", "date_order", "strict", "interacting", "discrete"))
    if names_columns or says_more or log.dt is not None or np.size(log.missing):
        raise InputError("An mflq file is imported already. Tell import_logs how to read the log and what it is of.")
    return job.on_file(call, os.fsencode(data), _is_held(log.input_hold))
