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
        names = labels.get(axis.removesuffix("_column"))
        # The learning sums of a population are on its averages too.
        if axis not in group.coords and names is not None and len(names) == group.sizes[axis]:
            group.coords[axis] = names
