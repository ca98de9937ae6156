"""Reads mflq's HDF5 files."""

from typing import TYPE_CHECKING

from mflq._arguments import Path
from mflq._jobs import info
from mflq._labels import add_labels

if TYPE_CHECKING:
    import xarray


def open(file: Path) -> "xarray.DataTree":
    """The file's groups as a labelled tree, such as ``tree["moments/mean"].sel(z="x1")``.

    Values are read when they are used. Close the tree, or use it in a ``with`` block.
    """
    import xarray  # takes a second, which the jobs should not pay

    summary = info(file)
    tree = xarray.open_datatree(file, engine="h5netcdf", decode_times=False, decode_timedelta=False, cache=False)
    for node in tree.subtree:
        add_labels(node, summary["states"], summary["inputs"])
    return tree
