"""A result's main numbers as a table."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mflq.errors import InputError

Row = dict[str, Any]
# For each estimate, whether its rows and then its columns are states or inputs.
AXES = {
    "K": ("input", "state"),
    "Ks": ("input", "state"),
    "k": ("input",),
    "x0": ("state",),
    "u0": ("input",),
    "P": ("state", "state"),
    "Lambda": ("input", "input"),
    "S": ("state", "state"),
    "A": ("state", "state"),
    "B": ("state", "input"),
    "A_mean": ("state", "state"),
    "B_mean": ("state", "input"),
    "offset": ("state",),
    "sensor_noise": ("state",),
}


def _estimate(part: Mapping[str, Any], quantity: str) -> Any:
    return part.get("operating_point", {}).get(quantity[0]) if quantity in ("x0", "u0") else part.get(quantity)


def _name(result: Mapping[str, Any], axis: str, index: int) -> str:
    names = result.get(f"{axis}_names")
    return str(names[index]) if names else f"{'x' if axis == 'state' else 'u'}{index + 1}"


def _estimate_rows(result: Mapping[str, Any]) -> Iterator[Row]:
    parts = {"value": result} | {name: result[name] for name in ("stderr", "exact") if name in result}
    for quantity, axes in AXES.items():
        arrays = {column: _estimate(part, quantity) for column, part in parts.items()}
        if arrays["value"] is None or not (quantity == "K" or np.any(arrays["value"])):
            continue
        for index in np.ndindex(np.shape(arrays["value"])):
            names = [_name(result, axis, i) for axis, i in zip(axes, index, strict=True)]
            numbers = {column: np.nan if one is None else np.asarray(one)[index] for column, one in arrays.items()}
            yield {"quantity": quantity, "row": names[0], "column": "".join(names[1:]), **numbers}


def _study_rows(result: Mapping[str, Any]) -> Iterator[Row]:
    for row in result["rows"]:
        case = {key: row[key] for key in ("estimator", "sampling", "dt", "paths", "failures", "seconds")}
        yield case | {name: error["median"] for name, error in row["error"].items()}


def _design_rows(result: Mapping[str, Any]) -> Iterator[Row]:
    controller, errors = result["controller"], result["stderr"]
    yield {"quantity": "predicted_cost", "value": result["predicted_cost"], "stderr": errors["predicted_cost"]}
    for point, names in (("v0", "signals"), ("u0", "controls")):
        for name, value, error in zip(controller[names], controller[point], errors[point], strict=True):
            yield {"quantity": f"set point of {name}", "value": value, "stderr": error}
    for group in ("regret", "margins"):
        yield from ({"quantity": f"{group}.{name}", "value": value} for name, value in result[group].items())


def table_rows(result: Mapping[str, Any]) -> list[Row]:
    if "K" in result and np.ndim(result["K"]) == 2:
        return list(_estimate_rows(result))
    if "rows" in result:
        return list(_study_rows(result))
    if "regret" in result:
        return list(_design_rows(result))
    if "populations" in result:
        return [{"agents": population["agents"], **population["cost"]} for population in result["populations"]]
    if "log" in result:
        return [dict(column) for column in result["log"]["columns"]]
    single = {key: value for key, value in result.items() if isinstance(value, int | float | str)}
    if not single:
        raise InputError("This part of a result has only arrays, and no table. Use the arrays themselves.")
    return [single]
