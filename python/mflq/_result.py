"""The outcome of a job."""

from __future__ import annotations  # keeps the signatures in help() short

import json
import math
import warnings
from collections.abc import Iterator, Mapping
from html import escape
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arrays import Array
from mflq._frames import table_rows
from mflq._policy import Policy
from mflq._written import WrittenFile
from mflq.errors import FileError, InputError, MflqWarning


class Result(Mapping[str, Any]):
    """The command's JSON with NumPy arrays for matrices. ``result.K`` and ``result["K"]`` are the same.

    Each job gives the entries that apply to it. What the JSON has as null is NaN or infinite here. A result
    can be passed on: to ``evaluate`` as its policy, to the functions of ``mflq.plots``, and, if its job wrote a
    file, to ``learn`` and ``design`` as their data.
    """

    P: Array
    K: Array
    Lambda: Array
    S: Array
    Ks: Array
    Pi: Array
    k: Array
    schedule: Result
    A: Array
    B: Array
    A_mean: Array
    B_mean: Array
    offset: Array
    sensor_noise: Array
    delay: int
    delay_time: float
    estimator: str
    operating_point: Result
    cost: Result
    exact: Any
    stderr: Any
    verdict: Result
    controller: Any
    regret: Result
    margins: Result
    mean_field: Result
    populations: list[Result]
    rows: list[Result]
    paths: int
    steps: int
    complete: bool
    warnings: list[str]
    warning_codes: list[str]
    notes: list[str]
    state_names: list[str]
    input_names: list[str]

    _written: WrittenFile | None = None
    _report: _core.Report | None = None  # all that the job found, for drawing it without a file
    _policy: Policy | None = None

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = {key: _converted(value) for key, value in entries.items()}

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._entries:
            raise AttributeError(name)
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._entries]

    def __repr__(self) -> str:
        def brief(value: Any) -> str:
            is_small = isinstance(value, int | float) or (isinstance(value, np.ndarray) and value.size <= 16)
            return repr(np.asarray(value).tolist()) if is_small else "..."

        return f"Result({', '.join(f'{key}={brief(value)}' for key, value in self.items())})"

    def __getstate__(self) -> dict[str, Any]:
        # Objects of the C++ side cannot be pickled.
        return {name: value for name, value in vars(self).items() if name not in ("_report", "_policy")}

    def _applied(self) -> Policy:
        if self._policy is None:
            self._policy = Policy(self)
        return self._policy

    def policy(self, t: ArrayLike, x: ArrayLike, xbar: ArrayLike | None = None) -> Array:
        """The input u = -K x - Ks xbar - k, with the gains at the time ``t`` and any operating point.

        Args:
            t: The time since the start, up to the horizon; in discrete time, the number of the step. An array of
                times is broadcast against the agents.
            x: One agent's n states, or an array of agents whose last axis is the states. A pandas row or table
                that has the states' names is read by those.
            xbar: The population's average state. By default it is the computed one, ``mean_field_at(t)``. That
                cannot follow common noise, so there it issues the warning ``unobserved_average``.

        Returns:
            The m inputs of each agent, along the last axis.

        Raises:
            InputError: If the result has no gains, ``t`` is outside the horizon, or a shape does not fit.

        Example:
            >>> import mflq
            >>> exact = mflq.solve(A=0, B=1, Q=4, R=1)
            >>> exact.policy(0, [[1.0], [-0.5]]).round(6).tolist()
            [[-2.0], [1.0]]
        """
        policy = self._applied()
        u = policy(t, x, xbar)
        if xbar is None and self.get("observes_average") and policy.uses_mean_field:
            text = (
                "These agents are meant to observe their average, which the computed mean field does not follow. "
                "Pass the average as xbar."
            )
            warnings.warn(MflqWarning(text, code="unobserved_average"), stacklevel=2)
        return u

    def mean_field_at(self, t: ArrayLike) -> Array:
        """The mean field that the policy computes from its model, starting at ``initial_mean``.

        Args:
            t: A time from 0 up to the horizon, or an array of them.

        Returns:
            The n states at each time, along the last axis. Under common noise, this is the expected average.

        Raises:
            InputError: If the result has no gains, or ``t`` is outside the horizon.

        Example:
            >>> import mflq
            >>> exact = mflq.solve(A=0, B=1, Q=4, R=1, distribution="fixed", mean=1)
            >>> exact.mean_field_at([0, 0.5]).round(4).tolist()  # exp(-2 t)
            [[1.0], [0.3679]]
        """
        return self._applied().mean_field(t)

    def to_json(self, indent: int | None = None) -> str:
        """The result as the command's ``--json`` prints it, but with every time of each curve.

        Args:
            indent: Spaces for each level; by default, all is on one line.

        Returns:
            JSON text. Matrices are lists of rows, and numbers that are not finite are null.

        Raises:
            TypeError: Only for a Result that you built yourself, with a value that JSON cannot hold.

        Example:
            >>> import json, mflq
            >>> json.loads(mflq.solve(A=0, B=1, Q=4, R=1).to_json())["state_names"]
            ['x1']
        """
        return json.dumps(_plain(self), indent=indent, allow_nan=False)

    def to_frame(self) -> Any:
        """The main numbers as a table. A notebook shows the same, under the verdict.

        Returns:
            A pandas DataFrame. It has a row for each entry of the estimates that are not zero, for each case of a
            study with its median errors, for each population size, or for each column of an imported log. Over a
            finite horizon, the estimates are those at time 0.

        Raises:
            InputError: For a part of a result that has only arrays, such as ``result.schedule``.

        Example:
            >>> import mflq
            >>> print(mflq.solve(A=0, B=1, Q=4, R=1, state_names="level", input_names="flow").to_frame().head(2))
              quantity    row column  value
            0        K   flow  level    2.0
            1        P  level  level    2.0
        """
        import pandas  # xarray brings it; it is slow to load, which the jobs should not pay

        return pandas.DataFrame(table_rows(self))

    def _repr_html_(self) -> str | None:
        if "warnings" not in self:
            return None
        parts = [f"<p>Warning: {escape(text)}</p>" for text in self.warnings]
        if "verdict" in self:
            verdict = "the data support this answer" if self.verdict.clean else "DOUBTFUL"
            parts.insert(0, f"<p><strong>Verdict: {verdict}.</strong></p>")
        if "schedule" in self:
            parts.append("<p>These gains are at time 0.</p>")
        table = self.to_frame().to_html(index=False, na_rep="", max_rows=60)
        # These classes keep a $ in a user's name from starting a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}{table}</div>'


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        cells = value.astype(object)
        cells[~np.isfinite(value)] = None
        return cells.tolist()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _converted(value: Any) -> Any:
    if isinstance(value, dict):
        return Result(value)
    return [_converted(item) for item in value] if isinstance(value, list) else value


def warn_of(fields: Mapping[str, Any], stacklevel: int) -> None:
    for message, code in zip(fields["warnings"], fields["warning_codes"], strict=True):
        warnings.warn(MflqWarning(message, code=code), stacklevel=stacklevel + 1)


def result_of(fields: Mapping[str, Any], file: str | PathLike[str] | None) -> Result:
    result = Result({key: value for key, value in fields.items() if key != "_report"})
    result._report = fields.get("_report")
    result._written = WrittenFile(file) if file else None
    return result


def as_result(fields: Mapping[str, Any], output: str | PathLike[str] | None = None) -> Result:
    """Also issues the result's warnings, at the line that called the job."""
    result = result_of(fields, output)
    warn_of(fields, stacklevel=3)
    return result


def file_of(result: Result) -> PathLike[str]:
    """The file that the result's job wrote."""
    if result._written is None:
        raise InputError("This result's job wrote no file, and the data are only kept in one. Run it with output=.")
    if not result._written.is_unchanged():
        raise FileError(
            f"{result._written.path} has been replaced or removed since this result's job wrote it. "
            "Run the job again, or pass the path to use the file as it is now."
        )
    return result._written.path
