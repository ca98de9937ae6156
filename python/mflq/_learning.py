"""The jobs on data: learning, and importing logs."""

from __future__ import annotations  # keeps the signatures in help() short

import os
from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import Path, ProblemLike, encoded, make_call
from mflq._horizon import OF_COST, settle_horizon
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
    """Learns the gains from data alone: an mflq file, a pandas DataFrame, or arrays.

    Args:
        data: The path of a file from ``simulate``, ``run`` or ``import_logs``, the result of the call that wrote it,
            or a DataFrame. Leave it out to give ``t``, ``x`` and ``u``.
        problem: A problem file or a mapping, whose [cost], [learning] and [initial] replace those that came with
            the data. A log comes without a cost, so give one here or as keywords.
        output: An HDF5 file for the result.
        t: The times of the samples. With a DataFrame, this and the next two may name columns instead.
        x: The states, as (episode, time, state), as (time, state), or as a list of those for episodes of different
            lengths. NaN is a missing value.
        u: The inputs, likewise.
        time, episode, states, inputs: A DataFrame's columns, as for ``import_logs``.
        dt: The step, in place of the times.
        time_unit, date_order, missing, strict: How to read data in memory, as for ``import_logs``.
        input_hold: "zero" if the input is constant between samples, or "linear" if it is continuous. The default
            is what a file was imported with, and otherwise "zero".
        interacting: The episodes are agents that ran together, on one clock.
        population: What tells several such populations apart: a column, or a label for each episode of the arrays.
        discrete: Fit a model from sample to sample.
        force: Replace an existing output.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: Single keys of [cost], [learning] and [initial], such as ``R=2``; or ``state_names`` and
            ``input_names``.

    Returns:
        A Result with the gains ``K``, ``Ks`` and ``k``, the fitted ``A`` and ``B``, their ``stderr``, and the
        ``mean_field``. Its ``policy(t, x)`` applies the gains. Trust them only if ``verdict.clean`` is true;
        otherwise ``warnings`` says why not.

    Raises:
        InputError: For a bad key, a missing cost, or data that cannot be read as a log.
        FileError: If a file cannot be read or written, or the output exists.
        InsufficientData: If the data support no gain.

    Example:
        >>> import mflq
        >>> data = mflq.run(output="run.h5", A=-1, B=1, C=0.3, Q=3, R=1, dt=0.002)
        >>> mflq.learn(data, R=0.1).K.round(0).tolist()  # another cost, from the same data
        [[5.0]]
    """
    keys = settle_horizon(problem, keys, OF_COST, data)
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
    job = DataJob(_core.learn_file, _core.learn_episodes, _core.learn_table)
    return as_result(run_on_data(job, call, data, log), output)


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
    """Reads recorded trajectories into an mflq file, for ``learn`` and ``design``.

    Args:
        logs: A file, a list of files, or a pandas DataFrame. Files may be text, .xlsx, MATLAB, HDF5 or netCDF.
        output: The HDF5 file to write.
        time: The column of the time, by its header or its number from 1; "t" or "time" by default.
        episode: The column that tells episodes apart; "path" or "episode" by default.
        states: The columns of the states; x1, x2, ... by default. If each agent has columns of its own, ``{}``
            stands for the agent, as in "{}_temp".
        inputs: The columns of the inputs, likewise; u1, u2, ... by default.
        dt: The step, for a log without a time column.
        time_unit: The unit of numeric times, which are then converted to seconds.
        date_order: Needed only if dates such as 05/03/2024 fit more than one order.
        missing: Numbers or words that stand for a missing value.
        strict: Refuse a log with bad rows, instead of going on without them.
        sheet: The sheet of a workbook, by name or number.
        axes: The axes of arrays; "episode,time,variable" by default.
        decimal: The decimal mark, if the file leaves a doubt.
        input_hold: "zero" if the input is constant between samples, or "linear" if it is continuous. An mflq file
            knows which.
        interacting: The episodes are agents that ran together, on one clock.
        population: The column that tells several such populations apart.
        discrete: The model is to be one from sample to sample.
        save_paths: How many episodes to store as /paths too. All samples are stored in any case.
        force: Replace an existing output.
        threads: How many to use; all cores by default. The result does not depend on it.

    Returns:
        A Result whose ``log`` says what was understood: each column's name, role, unit and range, and what was
        skipped.

    Raises:
        InputError: If the log does not fit the keywords, or is too flawed to trust.
        FileError: If a file cannot be read or written, or the output exists.

    Example:
        >>> import mflq, pandas
        >>> log = pandas.DataFrame({"t": [0, 1, 2], "level [m]": [0.0, 0.4, 0.3], "flow": [1, 0, 2]})
        >>> imported = mflq.import_logs(log, "tank.h5", states="level", inputs="flow")
        >>> imported.state_names, imported.state_units
        (['level'], ['m'])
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
        return as_result(_core.import_table(call, as_table(logs), form, save_paths), output)
    files = [logs] if isinstance(logs, str | os.PathLike) else list(logs)
    if not all(isinstance(file, str | bytes | os.PathLike) for file in files):
        raise InputError("Give a file, a list of files, or one DataFrame with a column that tells episodes apart.")
    return as_result(_core.import_logs(call, [encoded(file) for file in files], form, save_paths), output)
