"""The keyword ``horizon=``, which could mean cost.horizon or population.horizon."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from mflq import _core
from mflq._arguments import ProblemLike, make_call
from mflq._log_keywords import stored_problem
from mflq.errors import MflqWarning


class Otherwise(NamedTuple):
    """What ``horizon=`` sets in a job whose problem has no finite horizon, and the warning that says so."""

    keyword: str
    effect: str
    code: str


UNUSED = Otherwise("population__horizon", "has no effect here", code="unused_horizon")
OF_POPULATION = Otherwise(
    "population__horizon", "sets only how long the population is simulated", code="ambiguous_horizon"
)
OF_COST = Otherwise("cost__horizon", "gives the cost a finite horizon", code="ambiguous_horizon")


def settle_horizon(
    problem: ProblemLike, keys: Mapping[str, Any], otherwise: Otherwise, data: Any = None
) -> dict[str, Any]:
    """The keywords, with ``horizon`` under the name of its section. Call it from the public function itself.

    If ``data`` is a file, the problem that it stores counts too.
    """
    others = {name: value for name, value in keys.items() if name != "horizon"}
    if keys.get("horizon") is None:
        return others
    is_taken = keys.get("cost__horizon") is not None
    if not is_taken and _core.has_finite_horizon(make_call(problem, others), stored_problem(data)):
        return others | {"cost__horizon": keys["horizon"]}
    text = (
        f"horizon= {otherwise.effect}, because "
        f"{'cost__horizon= is given too' if is_taken else 'the problem has no finite horizon of its own'}. "
        "Write cost__horizon= for the time at which the cost ends, or population__horizon= for the length of the "
        "population's simulation."
    )
    warnings.warn(MflqWarning(text, code=otherwise.code), stacklevel=3)
    return others | {otherwise.keyword: keys["horizon"]}
