"""The jobs on data: learning, and importing logs."""

import os
from collections.abc import Sequence
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import Path, ProblemLike, choice, encoded, make_call, names
from mflq._memory_logs import as_table, is_data_frame, split_episodes
from mflq._result import Result, as_result
from mflq.errors import InputError

InputHold = Literal["zero", "linear"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Names = str | int | Sequence[str | int]
Missing = str | float | Sequence[str | float]


class _Unsaid(str):
    """A default that can be told from the same word given by the caller."""


_ZERO_UNLESS_KNOWN = cast("InputHold", _Unsaid("zero"))


def _is_held(input_hold: str | None) -> bool | None:
    return None if input_hold is None else choice("input_hold", input_hold, ("zero", "linear")) == 0


def _log_format(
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


def learn(
    data: Any = None,
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    t: ArrayLike | Sequence[ArrayLike] | None = None,
    x: ArrayLike | Sequence[ArrayLike] | None = None,
    u: ArrayLike | Sequence[ArrayLike] | None = None,
    time: str | int = "",
    episode: str | int = "",
    states: Names = (),
    inputs: Names = (),
    dt: float | None = None,
    time_unit: str | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = (),
    strict: bool = False,
    input_hold: InputHold | None = None,
    interacting: bool = False,
    population: Any = "",
    discrete: bool = False,
    force: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """Gains from an mflq file, a pandas DataFrame, or the arrays ``t``, ``x`` and ``u``. The last two need a cost.

    ``x`` and ``u`` are (episode, time, variable), (time, variable), or lists of the latter for episodes of
    different lengths; NaN is a missing value, and ``dt`` may replace ``t``. A DataFrame's columns are named by
    ``time``, ``episode``, ``states`` and ``inputs``, or by ``t``, ``x`` and ``u``; these and the rest mean what they
    do for ``import_logs``. ``input_hold`` says whether ``u`` is constant or continuous between samples: "zero" by
    default, and for a file what it was imported with. With arrays, ``population`` has a label for each episode.
    """
    if "horizon" in keys:
        keys["cost__horizon"] = keys.pop("horizon")
    has_populations = not isinstance(population, str) or population != ""
    call = make_call(problem, keys, output, force, threads=threads)
    names_columns = (time, episode) != ("", "") or names(states) or names(inputs)
    rules: dict[str, Any] = {"dt": dt, "time_unit": time_unit, "missing": missing, "strict": strict}
    rules |= {"interacting": interacting or has_populations, "discrete": discrete, "date_order": date_order}
    if is_data_frame(data):
        form = _log_format(
            time=time if t is None else t,
            episode=episode,
            states=states if x is None else x,
            inputs=inputs if u is None else u,
            input_hold=input_hold,
            population=population,
            **rules,
        )
        return as_result(_core.learn_table(call, as_table(data), form))
    if data is None and x is not None and u is not None and (t is None) != (dt is None) and not names_columns:
        form = _log_format(time="", episode="", states=(), inputs=(), input_hold=input_hold, **rules)
        episodes = split_episodes(t, x, u)
        return as_result(_core.learn_episodes(call, episodes, _population_numbers(population, len(episodes)), form))
    if not isinstance(data, str | bytes | os.PathLike) or any(array is not None for array in (t, x, u)):
        raise InputError("Give either a data file, a DataFrame, or all of t, x and u; dt may replace t.")
    if (
        names_columns
        or dt is not None
        or np.size(missing)
        or any((time_unit, date_order, strict, rules["interacting"], discrete))
    ):
        raise InputError("An mflq file is imported already. Tell import_logs how to read the log and what it is of.")
    return as_result(_core.learn_file(call, os.fsencode(data), _is_held(input_hold)))


def import_logs(
    logs: Any,
    output: Path,
    *,
    time: str | int = "",
    episode: str | int = "",
    states: Names = (),
    inputs: Names = (),
    dt: float | None = None,
    time_unit: Literal["ns", "us", "ms", "s", "min", "h", "d"] | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = (),
    strict: bool = False,
    sheet: str | int = "",
    axes: str | Sequence[str] = (),
    decimal: Literal["detect", "point", "comma"] = "detect",
    input_hold: InputHold = _ZERO_UNLESS_KNOWN,
    interacting: bool = False,
    population: str | int = "",
    discrete: bool = False,
    save_paths: int = 100,
    force: bool = False,
    threads: int | None = None,
) -> Result:
    """Recorded trajectories from a file, a list of files or a pandas DataFrame, as ``mflq import`` reads them.

    ``interacting`` says that the episodes are agents that ran together, ``population`` names the column that tells
    several populations apart, and ``discrete`` asks for a model from sample to sample. In ``states`` and
    ``inputs``, ``{}`` stands for the agent where each has columns of its own, as in ``states="{}_temp"``.
    ``date_order`` is needed only if dates such as 05/03/2024 fit more than one order. ``input_hold`` is "zero"
    by default, and for an mflq file what the file says.

    The result's ``log`` says what was understood: each column's name, role, unit and range, and what was skipped.
    """
    call = make_call(None, {}, output, force, threads=threads)
    form = _log_format(
        time=time,
        episode=episode,
        states=states,
        inputs=inputs,
        input_hold=None if input_hold is _ZERO_UNLESS_KNOWN else input_hold,
        dt=dt,
        time_unit=time_unit,
        date_order=date_order,
        missing=missing,
        strict=strict,
        axes=axes,
        decimal=decimal,
        sheet=sheet,
        interacting=interacting,
        population=population,
        discrete=discrete,
    )
    if is_data_frame(logs):
        return as_result(_core.import_table(call, as_table(logs), form, save_paths))
    files = [logs] if isinstance(logs, str | os.PathLike) else list(logs)
    if not all(isinstance(file, str | bytes | os.PathLike) for file in files):
        raise InputError("Give a file, a list of files, or one DataFrame with a column that tells episodes apart.")
    return as_result(_core.import_logs(call, [encoded(file) for file in files], form, save_paths))
