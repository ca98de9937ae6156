"""The jobs on a model. Each releases the GIL while it works, and stops at Ctrl-C."""

from __future__ import annotations  # keeps the signatures in help() short

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from mflq import _core
from mflq._arguments import Path, ProblemLike, counts, encoded, make_call, names
from mflq._arrays import real_array
from mflq._horizon import OF_POPULATION, UNUSED, settle_horizon
from mflq._policy import policy_parts
from mflq._result import Result, as_result, result_of
from mflq.errors import InputError

ESTIMATORS = ("instrumental", "least-squares")


def solve(problem: ProblemLike = None, **keys: Any) -> Result:
    """The exact gains of the policy u = -K x - Ks xbar - k, from the model.

    Args:
        problem: The path of a problem file, or a mapping of its sections. Leave it out to give keywords alone.
        **keys: Single keys of the problem, such as ``R=2`` or ``common_noise__Sigma=0.1``; see ``help(mflq)``.

    Returns:
        A Result with the gains ``K``, ``Ks`` and ``k``, the Riccati solutions ``P`` and ``Pi``, ``S`` = Pi - P, and
        ``Lambda`` = D'PD. Over a finite horizon these are at time 0, and ``schedule`` has the gains at all times.
        Its ``policy(t, x)`` applies them.

    Raises:
        InputError: For a key that is unknown, missing or of the wrong shape.
        FileError: If the problem file cannot be read.
        NoAnswer: If the problem has no solution. It is a NoStabilizingSolution if no gain stabilizes the system.

    Example:
        >>> import mflq
        >>> mflq.solve(A=[[0, 1], [0, 0]], B=[0, 1], Q=1, R=1).K.round(4).tolist()
        [[1.0, 1.7321]]
    """
    return as_result(_core.solve(make_call(problem, settle_horizon(problem, keys, UNUSED))))


def run(
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result:
    """Simulates agents, learns the gains from their data alone, and tries the policy on a population.

    Args:
        problem: The path of a problem file, or a mapping of its sections. Leave it out to give keywords alone.
        output: An HDF5 file for the data and the results, which is also the checkpoint.
        force: Replace an existing output.
        resume: Go on from the output if it exists, or extend it to more paths.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: Single keys of the problem, such as ``R=2`` or ``common_noise__Sigma=0.1``; see ``help(mflq)``.

    Returns:
        A Result with all that ``learn`` gives, such as ``K``, ``Ks``, their ``stderr`` and the ``verdict``. It also
        has the ``exact`` gains, and the population's ``cost`` as ``evaluate`` gives it.

    Raises:
        InputError: For a bad key, or a request that does not fit in memory.
        FileError: If a file cannot be read or written, or the output exists.
        NoAnswer: If the problem has no solution, the paths diverge, or the data support no gain.

    Example:
        >>> import mflq
        >>> result = mflq.run(A=-1, B=1, C=0.3, Q=3, R=1, paths=200, dt=0.002)
        >>> result.verdict.clean, bool(abs(result.K - result.exact.K) < 4 * result.stderr.K)
        (True, True)
    """
    keys = settle_horizon(problem, keys, OF_POPULATION)
    return as_result(_core.run(make_call(problem, keys, output, force, resume, threads)), output)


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
    """What a policy costs each agent of a finite population, and how far that is from the optimum.

    Args:
        problem: The path of a problem file, or a mapping of its sections. Leave it out to give keywords alone.
        output: An HDF5 file for the costs, and for the paths of the first population.
        policy: The result of ``solve``, ``run`` or ``learn``, the file that it wrote, or plain gains as in
            ``{"K": K, "Ks": Ks}``, with ``k`` if wanted. A result computes the mean field from its own model, and
            plain gains from the problem's. The default is the problem's exact policy.
        agents: The size of the population, or several sizes; population.agents by default.
        paths: The least number of agents to simulate for each size.
        force: Replace an existing output.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: Single keys of the problem, such as ``R=2`` or ``common_noise__Sigma=0.1``; see ``help(mflq)``.

    Returns:
        A Result whose ``cost`` is for the first size, and whose ``populations`` has one for every size. A cost has
        ``simulated`` with its ``stderr``, the same policy's ``exact`` cost, its ``gap`` to the ``centralized``
        optimum, and ``epsilon``, the most that one agent could save by deviating.

    Raises:
        InputError: For a bad key, or a policy that does not fit the problem.
        FileError: If a file cannot be read or written, or the output exists.
        NoAnswer: If the problem has no solution, or the policy does not stabilize the agents.

    Example:
        >>> import mflq
        >>> problem = dict(A=0, B=1, Q=1, R=1, distribution="fixed", mean=1)
        >>> cost = mflq.evaluate(policy={"K": 2, "Ks": 0}, **problem).cost
        >>> round(cost.exact, 6), round(cost.centralized, 6)  # (1 + K^2) / (2 K), which is least at K = 1
        (1.25, 1.0)
    """
    keys = settle_horizon(problem, keys, OF_POPULATION)
    if paths is not None:
        keys["population__paths"] = paths
    call = make_call(problem, keys, output, force, threads=threads)
    if not (policy is None or isinstance(policy, Mapping | str | bytes | PathLike)):
        raise InputError('policy must be a result, a file, or a mapping such as {"K": K, "Ks": 0}.')
    file, parts = (None, policy_parts(policy)) if isinstance(policy, Mapping) else (policy, {})
    return as_result(_core.evaluate(call, encoded(file), parts, counts("agents", agents)), output)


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
    """Measures the error of the learned quantities against the number of paths, over many seeds.

    Args:
        problem: The path of a problem file, or a mapping of its sections. Leave it out to give keywords alone.
        output: An HDF5 file for the errors of every repeat.
        paths: The numbers of paths to try.
        repeats: How many seeds each case gets.
        dt: The time steps to try; simulation.dt by default.
        estimator: "instrumental", "least-squares", or both.
        sampling: Any of "independent", "antithetic" and "sobol"; simulation.sampling by default.
        target_error: The relative error for which the number of paths is forecast.
        csv: A CSV file for the table.
        force: Replace existing outputs.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: Single keys of the problem, such as ``R=2`` or ``common_noise__Sigma=0.1``; see ``help(mflq)``.

    Returns:
        A Result. Its ``rows`` has an entry for each step, sampling method, path count and estimator, with each
        quantity's ``error`` and ``coverage``. Its ``rates`` has each error's ``slope`` and ``paths_needed``.

    Raises:
        InputError: For a bad key, or an estimator that does not suit the problem.
        FileError: If a file cannot be read or written, or an output exists.
        NoAnswer: If the problem has no solution. A fit that fails is only counted.

    Example:
        >>> import mflq
        >>> problem = dict(A=-1, B=1, Sigma=0.3, Q=1, R=1, max_frequency=5, dt=0.02)
        >>> few, many = mflq.study(paths=[50, 800], repeats=20, estimator="instrumental", **problem).rows
        >>> many.error.K.median < few.error.K.median
        True
    """
    keys = settle_horizon(problem, keys, OF_POPULATION)
    estimators = names(estimator)
    steps = [float(step) for step in real_array("dt", dt).ravel()]
    samplings = names(sampling or ())
    if len(samplings) == 1:
        keys["simulation__sampling"] = samplings.pop()
    call = make_call(problem, keys, output, force, threads=threads)
    sizes, repeated = counts("paths", paths), counts("repeats", repeats)[0]
    fields = _core.study(call, sizes, steps, repeated, estimators, target_error, encoded(csv), samplings)
    return as_result(fields, output)


def info(file: Path) -> Result:
    """What a file holds and how it was made.

    Args:
        file: An HDF5 file that mflq wrote.

    Returns:
        A Result with the file's ``kind``, its ``groups``, the numbers of ``states``, ``inputs`` and ``paths``, the
        ``problem`` as text, and the ``warnings`` of its job.

    Raises:
        FileError: If the file is missing, damaged, not mflq's, or of a newer format.

    Example:
        >>> import mflq
        >>> _ = mflq.simulate(output="data.h5", A=-1, Sigma=1, duration=1)
        >>> mflq.info("data.h5").kind
        'simulation'
    """
    return result_of(_core.info(encoded(file)), file)
