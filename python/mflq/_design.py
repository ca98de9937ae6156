"""Designing a digital controller, and running it."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import Path, ProblemLike, make_call, real_array
from mflq._log_keywords import DataJob, LogKeywords, run_on_data
from mflq._result import Array, Result, as_result
from mflq.errors import InputError


class Controller(Result):
    """u = u0 + C s + D (v - v0), after which s becomes A s + B (v - v0). ``signals`` names the entries of v.

    It keeps its state s between calls of ``step``. For each agent of a population, take a ``copy.deepcopy``.
    """

    dt: float
    C: Array
    D: Array
    v0: Array
    u0: Array
    signals: list[str]
    controls: list[str]
    B_applied: Array
    rest: Array

    def __init__(self, entries: Mapping[str, Any]) -> None:
        super().__init__(entries)
        self.reset()

    def reset(self, v: ArrayLike | None = None, u: ArrayLike | None = None) -> None:
        """Starts as if the plant had long been at the signals v under the input u; by default at the set point."""
        held_v = self.v0 if v is None else _entries("v", v, self.signals)
        held_u = self.u0 if u is None else _entries("u", u, self.controls)
        self._state = self.rest @ np.concatenate([held_v - self.v0, held_u - self.u0])
        self._asked: Array | None = None

    def step(self, v: ArrayLike, applied: ArrayLike | None = None) -> Array:
        """Reads the signals v, and returns the input u to apply now.

        ``applied`` is the input that really acted since the last call, such as the last u after clipping. It keeps a
        saturated actuator from winding the memory up, and is ignored in the first call. Raises InputError, and leaves
        the state as it was, if either has the wrong length or is not finite.
        """
        error, state = _entries("v", v, self.signals) - self.v0, self._state
        if applied is not None and self._asked is not None:
            state = state + self.B_applied @ (_entries("applied", applied, self.controls) - self._asked)
        u: Array = self.u0 + self.C @ state + self.D @ error
        self._state, self._asked = self.A @ state + self.B @ error, u.copy()
        return u

    def to_control(self) -> Any:
        """The python-control system from v - v0 to u - u0. The minus of feedback is in it, so close with ``sign=1``."""
        try:
            import control
        except ImportError as error:
            raise ImportError("to_control needs python-control. Install it with `pip install control`.") from error
        return control.ss(self.A, self.B, self.C, self.D, self.dt)


def _entries(name: str, values: ArrayLike, names: list[str]) -> Array:
    array = np.ravel(real_array(name, values))
    if len(array) != len(names) or not np.isfinite(array).all():
        raise InputError(f"{name} must have a finite number for each of: {', '.join(names)}.")
    return array


def design(
    data: Any = None,
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    force: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """A digital controller from a log of inputs and outputs. The plant may have states that no output shows.

    The data are given as for ``learn``: an mflq file, a pandas DataFrame with ``states=`` and ``inputs=``, or the
    arrays ``t=`` (or ``dt=``), ``x=`` and ``u=``. Here the states ``x`` are the outputs. Other keywords set problem
    keys, such as ``Q``, ``R``, ``disturbances``, ``setpoint`` and ``period``.

    The result has the ``controller``, its ``regret`` and ``margins``, and a ``verdict``. Use the controller only if
    ``verdict.clean`` is true. Raises InputError for a key that cannot apply, and InsufficientData if the data give no
    controller at all.
    """
    log = LogKeywords(**{name: keys.pop(name) for name in LogKeywords._fields if name in keys})
    if "horizon" in keys:
        keys["cost__horizon"] = keys.pop("horizon")
    job = DataJob(_core.design_file, _core.design_episodes, _core.design_table)
    fields = run_on_data(job, make_call(problem, keys, output, force, threads=threads), data, log)
    return as_result({**fields, "controller": Controller(fields["controller"])})


def read_controller(file: Path) -> Controller:
    """The controller in a file that ``design`` wrote. Raises FileError for any other file."""
    return Controller(_core.read_controller(os.fsencode(file))["controller"])
