"""Designing a digital controller, and running it."""

from __future__ import annotations  # keeps the signatures in help() short

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import Path, ProblemLike, make_call
from mflq._arrays import Array, real_array
from mflq._horizon import OF_COST, settle_horizon
from mflq._log_keywords import DataJob, LogKeywords, run_on_data
from mflq._result import Result, as_result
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
        """Restarts the memory, as if the plant had long been at the signals v under the input u.

        Args:
            v: The signals; the set point ``v0`` by default.
            u: The input; ``u0`` by default.

        Returns:
            Nothing.

        Raises:
            InputError: If either has the wrong length, or is not finite.

        Example:
            >>> import mflq
            >>> data = mflq.simulate(output="log.h5", time="discrete", A=0.9, B=0.1, Sigma=0.1, paths=20)
            >>> controller = mflq.design(data, Q=1, R=1).controller
            >>> controller.reset(v=[0.5], u=[0.5])
        """
        held_v = self.v0 if v is None else _entries("v", v, self.signals)
        held_u = self.u0 if u is None else _entries("u", u, self.controls)
        self._state = self.rest @ np.concatenate([held_v - self.v0, held_u - self.u0])
        self._asked: Array | None = None

    def step(self, v: ArrayLike, applied: ArrayLike | None = None) -> Array:
        """Takes one step of the controller. Call it once every ``dt``.

        Args:
            v: The signals that were just measured, in the order of ``signals``.
            applied: The input that really acted since the last call, such as the last u after clipping. It keeps a
                saturated actuator from winding the memory up, and is ignored in the first call.

        Returns:
            The input u to apply now.

        Raises:
            InputError: If either has the wrong length, or is not finite. The memory then stays as it was.

        Example:
            >>> import mflq
            >>> data = mflq.simulate(output="log.h5", time="discrete", A=0.9, B=0.1, Sigma=0.1, paths=20)
            >>> controller = mflq.design(data, Q=1, R=1).controller
            >>> bool(controller.step(controller.v0 + 1) < controller.u0)  # it pushes back
            True
        """
        error, state = _entries("v", v, self.signals) - self.v0, self._state
        if applied is not None and self._asked is not None:
            state = state + self.B_applied @ (_entries("applied", applied, self.controls) - self._asked)
        u: Array = self.u0 + self.C @ state + self.D @ error
        self._state, self._asked = self.A @ state + self.B @ error, u.copy()
        return u

    def to_control(self) -> Any:
        """The controller as a discrete system of the python-control package.

        Returns:
            The system from v - v0 to u - u0. The minus of feedback is in it, so close the loop with ``sign=1``.

        Raises:
            ImportError: If python-control is not installed.

        Example:
            >>> import mflq
            >>> data = mflq.simulate(output="log.h5", time="discrete", A=0.9, B=0.1, Sigma=0.1, paths=20)
            >>> controller = mflq.design(data, Q=1, R=1).controller
            >>> controller.to_control().dt
            1.0
        """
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

    Args:
        data: As for ``learn``: an mflq file, the result that wrote it, or a pandas DataFrame. Leave it out to give
            arrays. What they call states are the outputs here.
        problem: A problem file or a mapping, whose [cost] and [learning] replace those that came with the data.
        output: An HDF5 file for the controller, which ``mflq export`` turns into C.
        force: Replace an existing output.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: The keywords of ``learn`` that give or describe the data, such as ``t``, ``x``, ``u`` and ``states``;
            and single keys of the problem, such as ``Q``, ``R``, ``disturbances``, ``setpoint`` and ``period``.

    Returns:
        A Result with the ``controller``, its ``regret`` and ``margins``, and a ``verdict``. Use the controller only
        if ``verdict.clean`` is true.

    Raises:
        InputError: For a key that cannot apply, or data that cannot be read as a log.
        FileError: If a file cannot be read or written, or the output exists.
        InsufficientData: If the data give no controller at all.

    Example:
        >>> import mflq
        >>> data = mflq.simulate(output="log.h5", time="discrete", A=0.9, B=0.1, Sigma=0.1, paths=20)
        >>> designed = mflq.design(data, Q=1, R=1, state_names="speed")
        >>> designed.verdict.clean, designed.controller.signals
        (True, ['speed'])
    """
    log = LogKeywords(**{name: keys.pop(name) for name in LogKeywords._fields if name in keys})
    keys = settle_horizon(problem, keys, OF_COST, data)
    job = DataJob(_core.design_file, _core.design_episodes, _core.design_table)
    fields = run_on_data(job, make_call(problem, keys, output, force, threads=threads), data, log)
    return as_result({**fields, "controller": Controller(fields["controller"])}, output)


def read_controller(file: Path) -> Controller:
    """The controller in a file.

    Args:
        file: An HDF5 file that ``design`` wrote.

    Returns:
        A Controller, with its memory at the set point.

    Raises:
        FileError: For any other file.

    Example:
        >>> import mflq
        >>> data = mflq.simulate(output="log.h5", time="discrete", A=0.9, B=0.1, Sigma=0.1, paths=20)
        >>> _ = mflq.design(data, output="controller.h5", Q=1, R=1)
        >>> mflq.read_controller("controller.h5").controls
        ['u1']
    """
    return Controller(_core.read_controller(os.fsencode(file))["controller"])
