"""The jobs. Each releases the GIL while it works, and stops at Ctrl-C."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arguments import Path, ProblemLike, choice, counts, encoded, make_call, real_array, split_episodes
from mflq._result import Result, as_result
from mflq.errors import InputError

ESTIMATORS = ("instrumental", "least-squares")
InputHold = Literal["zero", "linear"]


def _is_held(input_hold: str) -> bool:
    return choice("input_hold", input_hold, ("zero", "linear")) == 0


def _names(names: str | Sequence[str | int]) -> list[str]:
    return names.split(",") if isinstance(names, str) else [str(name) for name in names]


def solve(problem: ProblemLike = None, **keys: Any) -> Result:
    """Exact gains from the model: P, K, Lambda, S, Ks and Pi. The policy is u = -K x - Ks xbar."""
    return as_result(_core.solve(make_call(problem, keys)))


def run(
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """The whole algorithm: learned gains with ``stderr``, the ``exact`` ones, the ``mean_field`` and the ``cost``."""
    return as_result(_core.run(make_call(problem, keys, output, force, resume, threads)))


def learn(
    data: Path | None = None,
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    t: ArrayLike | Sequence[ArrayLike] | None = None,
    x: ArrayLike | Sequence[ArrayLike] | None = None,
    u: ArrayLike | Sequence[ArrayLike] | None = None,
    input_hold: InputHold | None = None,
    force: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """Gains from a data file, or from the arrays ``t``, ``x`` and ``u``, which need a cost.

    ``x`` and ``u`` are (episode, time, variable), (time, variable), or lists of the latter for episodes of
    different lengths. ``input_hold`` says whether ``u`` is constant or continuous between samples:
    "zero" for arrays by default, and for a file what it was imported with.

    """
    call = make_call(problem, keys, output, force, threads=threads)
    held = None if input_hold is None else _is_held(input_hold)
    given = [array is not None for array in (t, x, u)]
    if data is not None and not any(given):
        return as_result(_core.learn_file(call, encoded(data), held))
    if data is None and all(given):
        return as_result(_core.learn_episodes(call, split_episodes(t, x, u), held is not False))
    raise InputError("Give either a data file, or all of t, x and u.")


def evaluate(
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    policy: Path | Mapping[str, Any] | None = None,
    agents: int | Sequence[int] = (),
    paths: int | None = None,
    force: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """The social cost per agent. ``policy`` is a learned result or its file; the exact policy is the default.

    ``cost`` is that of the first number of ``agents``, and ``populations`` has all of them.
    """
    call = make_call(
        problem,
        {**keys, "population__paths": keys.get("population__paths") if paths is None else paths},
        output,
        force,
        threads=threads,
    )
    if not isinstance(policy, Mapping):
        return as_result(_core.evaluate(call, encoded(policy), [], counts("agents", agents)))
    names = ("K", "Ks", "A", "B")
    if any(name not in policy or np.ndim(policy[name]) != 2 for name in names):
        raise InputError("A policy needs the matrices K, Ks, A and B, as run and learn give them.")
    return as_result(
        _core.evaluate(call, b"", [real_array(name, policy[name]) for name in names], counts("agents", agents))
    )


def study(
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    paths: int | Sequence[int] = (100, 1000),
    repeats: int = 40,
    dt: float | Sequence[float] = (),
    estimator: str | Sequence[str] = ESTIMATORS,
    target_error: float = 0.01,
    csv: Path | None = None,
    force: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """Error against sample count: ``rows`` has one entry for each step, path count and estimator."""
    estimators = _names(estimator)
    steps = [float(step) for step in real_array("dt", dt).ravel()]
    call = make_call(problem, keys, output, force, threads=threads)
    return as_result(
        _core.study(
            call, counts("paths", paths), steps, counts("repeats", repeats)[0], estimators, target_error, encoded(csv)
        )
    )


def import_logs(
    logs: Path | Sequence[Path],
    output: Path,
    *,
    time: str | int = "",
    episode: str | int = "",
    states: str | Sequence[str | int] = (),
    inputs: str | Sequence[str | int] = (),
    axes: str | Sequence[str] = (),
    decimal: Literal["detect", "point", "comma"] = "detect",
    input_hold: InputHold = "zero",
    save_paths: int = 100,
    force: bool = False,
    threads: int | None = None,
) -> Result:
    """Recorded trajectories from CSV or HDF5 files, as ``mflq import`` reads them."""
    files = [encoded(log) for log in ([logs] if isinstance(logs, str | os.PathLike) else logs)]
    call = make_call(None, {}, output, force, threads=threads)
    mark = choice("decimal", decimal, ("detect", "point", "comma"))
    return as_result(
        _core.import_logs(
            call,
            files,
            str(time),
            str(episode),
            _names(states),
            _names(inputs),
            _names(axes),
            mark,
            _is_held(input_hold),
            save_paths,
        )
    )


def info(file: Path) -> Result:
    """What a file holds and how it was made."""
    return Result(_core.info(encoded(file)))
