"""The labels and the user's names along the axes of mflq's arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def add_labels(group: "xarray.Dataset | xarray.DataTree", facts: Mapping[str, Any]) -> None:
    """Gives each axis of states or inputs the coordinates x1, x2, ... and u1, ...

    If ``facts`` has other names, or units, an axis such as ``state`` also gets ``state_name`` and ``state_unit``.
    """
    x, u = (
        [(f"{letter}{i + 1}", *pair) for i, pair in enumerate(zip(names, units, strict=True))]
        for letter, names, units in (
            ("x", facts["state_names"], facts["state_units"]),
            ("u", facts["input_names"], facts["input_units"]),
        )
    )
    is_named = any(name != label or unit for label, name, unit in x + u)
    along = {"state": x, "input": u, "z": x + u, "column": [("t", "t", facts.get("time_unit", "")), *x, *u]}
    for axis in map(str, group.dims):
        variables = along.get(axis.removesuffix("_column"))
        # The learning sums of a population are on its averages too.
        if axis in group.coords or variables is None or len(variables) != group.sizes[axis]:
            continue
        group.coords[axis] = [label for label, _, _ in variables]
        if is_named:
            group.coords[f"{axis}_name"] = axis, [name for _, name, _ in variables]
            group.coords[f"{axis}_unit"] = axis, [unit for _, _, unit in variables]
