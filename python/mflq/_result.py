"""The outcome of a job."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mflq.errors import MflqWarning

Array = NDArray[np.float64]


class Result(Mapping[str, Any]):
    """The command's JSON with NumPy arrays for matrices. ``result.K`` and ``result["K"]`` are the same.

    Each job gives the entries that apply to it. What the JSON has as null is NaN or infinite here.
    """

    P: Array
    K: Array
    Lambda: Array
    S: Array
    Ks: Array
    Pi: Array
    k: Array
    schedule: "Result"
    A: Array
    B: Array
    A_mean: Array
    B_mean: Array
    offset: Array
    sensor_noise: Array
    delay: int
    delay_time: float
    estimator: str
    operating_point: "Result"
    cost: "Result"
    exact: Any
    stderr: Any
    verdict: "Result"
    controller: Any
    regret: "Result"
    margins: "Result"
    mean_field: "Result"
    populations: list["Result"]
    rows: list["Result"]
    paths: int
    steps: int
    complete: bool
    warnings: list[str]
    warning_codes: list[str]
    notes: list[str]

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


def _converted(value: Any) -> Any:
    if isinstance(value, dict):
        return Result(value)
    return [_converted(item) for item in value] if isinstance(value, list) else value


def warn_of(fields: Mapping[str, Any], stacklevel: int) -> None:
    for message, code in zip(fields["warnings"], fields["warning_codes"], strict=True):
        warnings.warn(MflqWarning(message, code=code), stacklevel=stacklevel + 1)


def as_result(fields: Mapping[str, Any]) -> Result:
    """Also issues the result's warnings, at the line that called the job."""
    warn_of(fields, stacklevel=3)
    return Result(fields)
