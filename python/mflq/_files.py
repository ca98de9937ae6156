"""Reads mflq's HDF5 files."""

import errno
import fcntl
import pathlib
from typing import TYPE_CHECKING

from mflq._arguments import Path
from mflq._jobs import info
from mflq._labels import add_labels

if TYPE_CHECKING:
    import xarray


def _supports_locks(file: Path) -> bool:
    with pathlib.Path(file).open("rb") as handle:
        try:
            fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno == errno.EWOULDBLOCK
    return True


def open(file: Path) -> "xarray.DataTree":
    """The file's groups as a labelled tree, such as ``tree["moments/mean"].sel(z="x1")``.

    Values are read when they are used. Close the tree, or use it in a ``with`` block.
    """
    import xarray  # takes a second, which the jobs should not pay

    summary = info(file)
    driver = None if _supports_locks(file) else {"locking": False}
    tree = xarray.open_datatree(
        file, engine="h5netcdf", decode_times=False, decode_timedelta=False, cache=False, driver_kwds=driver
    )
    for node in tree.subtree:
        add_labels(node, summary)
    return tree
