"""The policy in a result: as the arrays that the C++ jobs take, and as a function of time and state."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mflq import _core
from mflq._arrays import Array, real_array
from mflq.errors import InputError


def _schedule_parts(schedule: Mapping[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    times = np.size(schedule.get("time", ()))
    shapes = {"time": (times,), "K": (times, *shape), "Ks": (times, *shape), "k": (times, shape[0])}
    if times == 0 or any(np.shape(schedule.get(name, ())) != expected for name, expected in shapes.items()):
        raise InputError("A policy's schedule needs time, K, Ks and k, with the time as their first axis.")
    return {f"schedule_{name}": real_array(name, schedule[name]).reshape(times, -1) for name in shapes}


def policy_parts(policy: Mapping[str, Any]) -> dict[str, Any]:
    if "K" not in policy or "Ks" not in policy:
        raise InputError("A policy needs the gains K and Ks, as solve, run and learn give them. Ks may be 0.")
    if "A" not in policy and (unknown := set(policy) - {"K", "Ks", "k", "schedule"}) and "warnings" not in policy:
        raise InputError(f"Plain gains have K, Ks, and perhaps k and a schedule. Leave out {min(map(str, unknown))!r}.")
    given = [name for name in ("K", "Ks", "A", "B", "A_mean", "B_mean", "k", "offset") if name in policy]
    arrays = {name: real_array(name, policy[name]) for name in given}
    if any(array.ndim > 2 for array in arrays.values()):
        raise InputError("A policy's gains must be matrices. Put gains that vary in time into its schedule.")
    arrays["K"] = np.atleast_2d(arrays["K"])
    is_zero = arrays["Ks"].ndim == 0 and arrays["Ks"] == 0
    arrays["Ks"] = np.zeros_like(arrays["K"]) if is_zero else np.atleast_2d(arrays["Ks"])
    parts: dict[str, Any] = {name: array if array.ndim == 2 else array.reshape(-1, 1) for name, array in arrays.items()}
    if "schedule" in policy:
        parts |= _schedule_parts(policy["schedule"], arrays["K"].shape)
    return parts | {"discrete": bool(policy.get("discrete")), "about_operating_point": "operating_point" in policy}


def _in_order(values: Any, names: list[str]) -> Any:
    """A pandas row or table that has the states' names is read by them, and anything else by position."""
    labels = getattr(values, "columns", getattr(values, "index", ())) if hasattr(values, "iloc") else ()
    return values[names] if names and set(names) <= set(labels) else values


class Policy:
    """u = -K(t) x - Ks(t) xbar - k(t), for times and states of any shapes that broadcast."""

    def __init__(self, result: Mapping[str, Any]) -> None:
        if "controller" in result:
            raise InputError("A designed controller has a memory, and no gains. Call result.controller.step.")
        if "initial_mean" not in result:
            raise InputError("This result has no policy. Those of solve, run and learn do.")
        parts = policy_parts(result)
        self._inputs, self._states = parts["K"].shape
        start = real_array("initial_mean", result["initial_mean"]).reshape(-1, 1)
        shapes = {"Ks": parts["K"].shape, "A": (self._states,) * 2, "B": (self._states, self._inputs)}
        shapes |= {"A_mean": shapes["A"], "B_mean": shapes["B"], "k": (self._inputs, 1), "offset": start.shape}
        fits = all(parts[name].shape == shape for name, shape in shapes.items() if name in parts)
        if not (fits and len(start) == self._states and "A" in parts and "B" in parts):
            raise InputError("The matrices of this result do not fit each other. Use one as a job returned it.")
        self._core = _core.Policy(parts, start)
        self._names = list(result.get("state_names", ()))
        self._discrete = parts["discrete"]
        self._last_gain = parts["schedule_time"][-1, 0] if "schedule_time" in parts else np.inf
        self.uses_mean_field = bool(parts.get("schedule_Ks", parts["Ks"]).any())

    def _times(self, t: ArrayLike, last: float) -> Array:
        times = real_array("t", t)
        # Rounding may put the end of a user's own grid just past the horizon.
        if not np.all(np.isfinite(times) & (times >= 0) & (times <= last * (1 + 1e-9))):
            raise InputError(f"t must be from 0 to {last:g}." if np.isfinite(last) else "t must be finite, from 0 on.")
        if self._discrete and np.any((times != np.round(times)) | (times > 2**53)):
            raise InputError("In discrete time, t counts steps, so it must be a whole number.")
        return np.minimum(times, last)

    def _states_of(self, name: str, values: ArrayLike) -> Array:
        array = real_array(name, _in_order(values, self._names))
        if self._states == 1 and array.shape[-1:] != (1,):
            return array[..., np.newaxis]
        if array.shape[-1:] != (self._states,):
            raise InputError(f"{name} has the shape {array.shape}, but its last axis must hold {self._states} states.")
        return array

    def mean_field(self, t: ArrayLike) -> Array:
        times = self._times(t, self._last_gain + self._discrete)
        values = [self._core.mean_field_at(time) for time in times.flat]
        return np.reshape(values, (*times.shape, self._states))

    def __call__(self, t: ArrayLike, x: ArrayLike, xbar: ArrayLike | None) -> Array:
        times, states = self._times(t, self._last_gain), self._states_of("x", x)
        if xbar is None:
            # A mean field that is not used may still overflow.
            mean = self.mean_field(times) if self.uses_mean_field else np.zeros(self._states)
        else:
            mean = self._states_of("xbar", xbar)
        try:
            np.broadcast_shapes(times.shape, states.shape[:-1], mean.shape[:-1])
        except ValueError as error:
            raise InputError("t, and x and xbar without their last axis, must have shapes that broadcast.") from error
        shape = (*times.shape, self._inputs, 2 * self._states + 1)
        gains = np.reshape([self._core.gains_at(time) for time in times.flat], shape)
        feedback, of_mean, constant = np.split(gains, [self._states, 2 * self._states], axis=-1)
        u: Array = -(feedback @ states[..., np.newaxis] + of_mean @ mean[..., np.newaxis] + constant)[..., 0]
        return u
