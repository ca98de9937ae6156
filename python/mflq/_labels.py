"""The labels and the user's names along the axes of mflq's arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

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


def names_along(group: Any, axis: str, units: bool = True) -> list[str]:
    """What the user calls the entries of a labelled axis, or else their labels."""
    if f"{axis}_name" not in group.coords:
        return [str(label) for label in group[axis].values]
    pairs = zip(group[f"{axis}_name"].values, group[f"{axis}_unit"].values, strict=True)
    return [with_unit(str(name), str(unit) if units else "") for name, unit in pairs]


def entry_names(array: Any, units: bool = True) -> dict[tuple[int, ...], str]:
    """The distinct entries of an estimate, with the names of their row and column; empty if it has no names."""
    axes = [str(axis) for axis in array.dims]
    values = array.values
    is_symmetric = axes[-1].endswith("_column") and not str(array.name).startswith("A") and _is_symmetric(values)
    names = [names_along(array, axis, units) for axis in axes] if f"{axes[0]}_name" in array.coords else []
    return {
        index: ", ".join(along[i] for along, i in zip(names, index, strict=False))
        for index in np.ndindex(values.shape)
        if not is_symmetric or index[0] <= index[1]
    }


def _is_symmetric(matrix: Any) -> bool:
    return bool(np.linalg.norm(matrix - matrix.T) <= 1e-9 * np.linalg.norm(matrix))


def entry_number(index: tuple[int, ...]) -> str:
    return f"[{','.join(str(i + 1) for i in index)}]"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
