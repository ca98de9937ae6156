"""Turns a learned result into the arrays that the C++ jobs take for a policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mflq._arguments import real_array
from mflq.errors import InputError


def _schedule_parts(schedule: Mapping[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    times = np.size(schedule.get("time", ()))
    shapes = {"time": (times,), "K": (times, *shape), "Ks": (times, *shape), "k": (times, shape[0])}
    if times == 0 or any(np.shape(schedule.get(name, ())) != expected for name, expected in shapes.items()):
        raise InputError("A policy's schedule needs time, K, Ks and k, with the time as their first axis.")
    return {f"schedule_{name}": real_array(name, schedule[name]).reshape(times, -1) for name in shapes}


def policy_parts(policy: Mapping[str, Any]) -> dict[str, Any]:
    if any(name not in policy or np.ndim(policy[name]) != 2 for name in ("K", "Ks", "A", "B")):
        raise InputError("A policy needs the matrices K, Ks, A and B, as run and learn give them.")
    given = [name for name in ("K", "Ks", "A", "B", "A_mean", "B_mean", "k", "offset") if name in policy]
    arrays = {name: np.atleast_1d(real_array(name, policy[name])) for name in given}
    parts: dict[str, Any] = {name: array if array.ndim == 2 else array.reshape(-1, 1) for name, array in arrays.items()}
    if "schedule" in policy:
        parts |= _schedule_parts(policy["schedule"], np.shape(policy["K"]))
    return parts | {"discrete": bool(policy.get("discrete")), "about_operating_point": "operating_point" in policy}
