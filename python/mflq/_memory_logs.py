"""Turns arrays and data frames into the logs that the C++ jobs take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import real_array
from mflq._result import Array
from mflq.errors import InputError

NUMBERS, SECONDS, LABELS = range(3)


def _in_numbers(times: Any) -> Any:
    """Dates and durations as seconds, and integers beyond a double's digits, each counted from the earliest."""
    times = np.asanyarray(times)
    if times.dtype.kind in "Mm":
        known = times[~np.isnat(times)]
        return (times - known.min()) / np.timedelta64(1, "s") if known.size else np.full(times.shape, np.nan)
    is_epoch = times.dtype.kind in "iu" and times.size > 0 and times.min() > 2**53
    return times - times.min() if is_epoch else times


def _as_table(name: str, values: ArrayLike) -> Array:
    masked = isinstance(values, np.ma.MaskedArray)
    table = real_array(name, np.ma.filled(np.ma.asarray(values, dtype=float), np.nan) if masked else values)
    if table.ndim not in (1, 2):
        raise InputError(f"An episode's {name} has the shape {table.shape}, but it must be (time, variable).")
    return table[:, np.newaxis] if table.ndim == 1 else table


def split_episodes(t: Any, x: Any, u: Any) -> list[list[Array]]:
    """From arrays (episode, time, variable) or (time, variable), or lists of the latter. t and u may be shared."""
    t, x, u = (value.to_numpy() if hasattr(value, "to_numpy") else value for value in (t, x, u))
    given = [value for value in (t, x, u) if value is not None]
    if min(len(value) if isinstance(value, Sequence) else np.ndim(value) for value in given) == 0:
        raise InputError("t, x and u must each be an array with a row for every sample.")
    several = np.ndim(x[0]) == 2
    states = list(x) if several else [x]
    if t is None:
        times = [np.empty(0)] * len(states)
    else:
        times = [_in_numbers(one) for one in t] if np.ndim(t[0]) >= 1 and several else [_in_numbers(t)] * len(states)
    one_input_each = several and np.ndim(u[0]) == 1 and len(u) == len(states) and len(states[0]) - len(u[0]) in (0, 1)
    inputs = list(u) if (several and np.ndim(u[0]) == 2) or one_input_each else [u] * len(states)
    if not len(times) == len(states) == len(inputs):
        raise InputError(
            f"t, x and u have {len(times)}, {len(states)} and {len(inputs)} episodes. They must have equally many."
        )
    episodes = [
        [_as_table(name, part) for name, part in zip("txu", parts, strict=True)]
        for parts in zip(times, states, inputs, strict=True)
    ]
    if any(episode[0].shape[1] != 1 for episode in episodes):
        raise InputError("t has several episodes, so x must have the shape (episode, time, state).")
    return episodes


def is_data_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def _column(series: Any) -> tuple[int, Array]:
    import pandas  # there is a data frame, so it is installed and loaded

    if series.dtype.kind == "M" and series.dt.tz is not None:
        series = series.dt.tz_convert(None)
    if series.dtype.kind in "Mm":
        return SECONDS, _in_numbers(series.to_numpy())
    if series.dtype.kind in "iu" and not series.hasnans:
        return NUMBERS, _in_numbers(series.to_numpy(dtype=np.int64)).astype(np.float64)
    if series.dtype.kind in "iufb":
        return NUMBERS, series.to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        return NUMBERS, np.array(series.astype(object).where(series.notna(), np.nan), dtype=np.float64)
    except (TypeError, ValueError):
        pass
    try:
        return _column(pandas.to_datetime(series.astype(object), format="ISO8601", utc=True))
    except (TypeError, ValueError):
        codes = pandas.factorize(series)[0]
        return LABELS, np.where(codes < 0, np.nan, codes)


def as_table(frame: Any) -> _core.LogTable:
    """A data frame's columns, and after them its index if that has a name or holds times."""
    columns = [(str(name), frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level).to_series()
        label = "time" if name is None and index.dtype.kind in "Mmf" else name
        if label is not None and str(label) not in dict(columns):
            columns.append((str(label), index))
    if not columns:
        raise InputError("The data frame has no columns.")
    kinds, values = zip(*(_column(series) for _, series in columns), strict=True)
    return _core.LogTable([name for name, _ in columns], list(kinds), np.ascontiguousarray(np.column_stack(values)))
