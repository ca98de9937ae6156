"""The jobs. Each releases the GIL while it works, and stops at Ctrl-C."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from mflq import _core
from mflq._arguments import Path, ProblemLike, counts, encoded, has_terminal_cost, make_call, names, real_array
from mflq._policy import policy_parts
from mflq._result import Result, as_result
from mflq.errors import MflqWarning

ESTIMATORS = ("instrumental", "least-squares")


def solve(problem: ProblemLike = None, **keys: Any) -> Result:
    """Exact gains from the model: P, K, Lambda, S, Ks, Pi and k. The policy is u = -K x - Ks xbar - k.

    With ``cost__horizon`` they are those at time 0, and ``schedule`` has all times.
    """
    if keys.get("horizon") is not None and not has_terminal_cost(keys):
        text = "horizon= is population.horizon, which solve does not use. For a finite horizon, pass cost__horizon=."
        warnings.warn(MflqWarning(text, code="unused_horizon"), stacklevel=2)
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
    file, parts = (None, policy_parts(policy)) if isinstance(policy, Mapping) else (policy, {})
    return as_result(_core.evaluate(call, encoded(file), parts, counts("agents", agents)))


def study(
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    paths: int | Sequence[int] = (100, 1000),
    repeats: int = 40,
    dt: float | Sequence[float] = (),
    estimator: str | Sequence[str] = ESTIMATORS,
    sampling: str | Sequence[str] | None = None,
    target_error: float = 0.01,
    csv: Path | None = None,
    force: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """Error against sample count: ``rows`` has one entry for each step, sampling method, path count and estimator."""
    estimators = names(estimator)
    steps = [float(step) for step in real_array("dt", dt).ravel()]
    samplings = names(sampling or ())
    if len(samplings) == 1:
        keys["simulation__sampling"] = samplings.pop()
    call = make_call(problem, keys, output, force, threads=threads)
    sizes, repeated = counts("paths", paths), counts("repeats", repeats)[0]
    return as_result(_core.study(call, sizes, steps, repeated, estimators, target_error, encoded(csv), samplings))


def info(file: Path) -> Result:
    """What a file holds and how it was made."""
    return Result(_core.info(encoded(file)))
