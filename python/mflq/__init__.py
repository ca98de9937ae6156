"""Monte Carlo simulation and model-free learning for mean-field LQG control.

The functions run the same jobs as the ``mflq`` command, and return a ``Result``. Figures are in ``mflq.plots``.

A problem is the path of a problem file, or a mapping of its sections. Keywords set single keys, on top of the problem
or without one: ``solve(A=A, B=B, Q=Q, R=1)``, ``run("problem.toml", paths=1000)``. A bare name means the first key of
that name, and ``common_noise__Sigma`` names the section too. ``mflq init --example general`` prints every key.

``horizon=`` replaces the horizon of a problem that has a finite one. For any other problem, write ``cost__horizon=`` or
``population__horizon=``.

Errors derive from ``mflq.Error``. Reasons to doubt a result are issued as ``mflq.MflqWarning``.
"""

from mflq._core import version as __version__
from mflq._design import Controller, design, read_controller
from mflq._files import open
from mflq._jobs import evaluate, info, run, solve, study
from mflq._learning import import_logs, learn
from mflq._result import Result
from mflq._simulation import path_chunks, simulate
from mflq.errors import (
    Diverged,
    Error,
    FileError,
    InputError,
    InsufficientData,
    MflqWarning,
    NoAnswer,
    NoStabilizingSolution,
)

__all__ = [
    "Controller",
    "Diverged",
    "Error",
    "FileError",
    "InputError",
    "InsufficientData",
    "MflqWarning",
    "NoAnswer",
    "NoStabilizingSolution",
    "Result",
    "__version__",
    "design",
    "evaluate",
    "import_logs",
    "info",
    "learn",
    "open",
    "path_chunks",
    "read_controller",
    "run",
    "simulate",
    "solve",
    "study",
]
