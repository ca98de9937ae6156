"""Reads mflq's HDF5 files."""

import errno
import fcntl
import pathlib
from typing import TYPE_CHECKING

from mflq._arguments import Path
from mflq._jobs import info
from mflq._labels import add_labels
from mflq._result import Result, file_of

if TYPE_CHECKING:
    import xarray


def _supports_locks(file: Path) -> bool:
    with pathlib.Path(file).open("rb") as handle:
        try:
            fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno == errno.EWOULDBLOCK
    return True


def open(file: Path | Result) -> "xarray.DataTree":
    """Opens an mflq file as an xarray tree. Values are read when they are used.

    Args:
        file: An HDF5 file that mflq wrote, or the result of the job that wrote it.

    Returns:
        A DataTree with a node for each group. Axes have the labels x1, x2, ... and u1, ..., with the user's names
        and units beside them if there are any. Close it, or use it in a ``with`` block.

    Raises:
        FileError: If the file is missing, damaged, not mflq's, or of a newer format.
        InputError: For a result whose job wrote no file.

    Example:
        >>> import mflq
        >>> _ = mflq.simulate(output="data.h5", A=-1, Sigma=1, duration=1)
        >>> with mflq.open("data.h5") as tree:
        ...     tree["moments/mean"].sel(z="x1").dims
        ('time',)
    """
    import xarray  # takes a second, which the jobs should not pay

    file = file_of(file) if isinstance(file, Result) else file
    summary = info(file)
    driver = None if _supports_locks(file) else {"locking": False}
    tree = xarray.open_datatree(
        file, engine="h5netcdf", decode_times=False, decode_timedelta=False, cache=False, driver_kwds=driver
    )
    for node in tree.subtree:
        add_labels(node, summary)
    return tree
