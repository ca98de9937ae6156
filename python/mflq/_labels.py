"""The names along the axes of mflq's arrays."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray


def add_labels(group: "xarray.Dataset | xarray.DataTree", states: int, inputs: int) -> None:
    """Gives each axis of states or inputs the coordinates x1, x2, ... and u1, ..."""
    x = [f"x{i + 1}" for i in range(states)]
    u = [f"u{i + 1}" for i in range(inputs)]
    labels = {"state": x, "input": u, "z": x + u, "column": ["t", *x, *u]}
    for axis in map(str, group.dims):
        if axis not in group.coords and axis.removesuffix("_column") in labels:
            group.coords[axis] = labels[axis.removesuffix("_column")]
