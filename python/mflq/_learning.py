"""The jobs on data: learning, and importing logs."""

import os
from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import Path, ProblemLike, encoded, make_call
from mflq._log_keywords import (
    ZERO_UNLESS_KNOWN,
    DataJob,
    DateOrder,
    InputHold,
    LogKeywords,
    Missing,
    Names,
    log_format,
    run_on_data,
)
from mflq._memory_logs import as_table, is_data_frame
from mflq._result import Result, as_result
from mflq.errors import InputError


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
    log = LogKeywords(
        t,
        x,
        u,
        time,
        episode,
        states,
        inputs,
        dt,
        time_unit,
        date_order,
        missing,
        strict,
        input_hold,
        interacting,
        population,
        discrete,
    )
    call = make_call(problem, keys, output, force, threads=threads)
    return as_result(run_on_data(DataJob(_core.learn_file, _core.learn_episodes, _core.learn_table), call, data, log))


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
    input_hold: InputHold = ZERO_UNLESS_KNOWN,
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
    form = log_format(
        time=time,
        episode=episode,
        states=states,
        inputs=inputs,
        input_hold=None if input_hold is ZERO_UNLESS_KNOWN else input_hold,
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
