"""Turns arrays and data frames into the logs that the C++ jobs take."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arrays import Array, real_array
from mflq.errors import InputError

NUMBERS, SECONDS, LABELS, DATES = range(4)
SECOND = np.timedelta64(1, "s")


class _Column(NamedTuple):
    """A column of the C++ LogTable."""

    kind: int
    values: Array
    origin: int = 0
    texts: Sequence[bytes] = ()


def _in_numbers(clocks: Sequence[Any]) -> list[Any]:
    """Dates and durations as seconds. They, and integers beyond a double's digits, count from the earliest time of
    any episode, so that agents stay on their shared clock."""
    arrays = [np.asanyarray(clock) for clock in clocks]
    kinds = {array.dtype.kind for array in arrays}
    if kinds in ({"M"}, {"m"}):
        known = [array[~np.isnat(array)] for array in arrays]
        starts = [times.min() for times in known if times.size]
        return [(array - min(starts)) / SECOND if starts else np.full(array.shape, np.nan) for array in arrays]
    if kinds & {"M", "m"}:
        raise InputError("Some episodes have dates or durations for t, and others do not. Give all the same kind.")
    start = min((int(array.min()) for array in arrays if array.size), default=0) if kinds <= {"i", "u"} else 0
    return [array - start for array in arrays] if start > 2**53 else arrays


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
        times = _in_numbers(t) if np.ndim(t[0]) >= 1 and several else _in_numbers([t]) * len(states)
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


def _dates(dates: Any) -> _Column:
    known = dates[~np.isnat(dates)]
    start = known.min().astype("datetime64[s]") if known.size else np.datetime64(0, "s")
    return _Column(DATES, (dates - start) / SECOND, int(start.astype(np.int64)))


def _column(series: Any) -> _Column:
    import pandas  # there is a data frame, so it is installed and loaded

    if series.dtype.kind == "M":
        return _dates((series if series.dt.tz is None else series.dt.tz_convert(None)).to_numpy())
    if series.dtype.kind == "m":
        return _Column(SECONDS, _in_numbers([series.to_numpy()])[0])
    if (
        series.dtype.kind in "iu"
        and not series.hasnans
        and len(series)
        and 2**53 < series.min() <= series.max() < 2**63
    ):
        return _Column(NUMBERS, (series - series.min()).to_numpy(dtype=np.float64), int(series.min()))
    if series.dtype.kind in "iufb":
        return _Column(NUMBERS, series.to_numpy(dtype=np.float64, na_value=np.nan))
    try:
        return _Column(NUMBERS, np.array(series.astype(object).where(series.notna(), np.nan), dtype=np.float64))
    except (TypeError, ValueError):
        # Times in text are read as they are in a file.
        codes, labels = pandas.factorize(series)
        texts = [str(label).encode(errors="replace") for label in labels]
        return _Column(LABELS, np.where(codes < 0, np.nan, codes), texts=texts)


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
    kinds, values, origins, texts = zip(*(_column(series) for _, series in columns), strict=True)
    table = np.ascontiguousarray(np.column_stack(values))
    return _core.LogTable([name for name, _ in columns], list(kinds), table, list(origins), list(map(list, texts)))
