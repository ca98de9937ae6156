"""The engine alone: moments and paths, in a file, in memory or chunk by chunk."""

from __future__ import annotations  # keeps the signatures in help() short

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from mflq import _core
from mflq._arguments import Path, ProblemLike, counts, make_call
from mflq._horizon import OF_POPULATION, settle_horizon
from mflq._labels import add_labels
from mflq._result import Result, as_result, warn_of

if TYPE_CHECKING:
    import xarray


def _labelled_paths(paths: Mapping[str, Any], names: Mapping[str, Any]) -> xarray.Dataset:
    import xarray  # takes a second, which the other jobs should not pay

    x, u = paths["x"], paths["u"]
    group = xarray.Dataset(
        {"x": (("path", "time", "state"), x), "u": (("path", "time", "input"), u)},
        coords={"path": paths["first"] + np.arange(len(x)), "time": paths["time"]},
    )
    add_labels(group, names)
    return group


def _labelled_tree(fields: Mapping[str, Any]) -> xarray.DataTree:
    import xarray

    arrays = dict(fields["moments"])
    time = arrays.pop("time")
    moments = xarray.Dataset(
        {name: (("time", "z", "z_column")[: array.ndim], array) for name, array in arrays.items()},
        coords={"time": time},
    )
    add_labels(moments, fields)
    facts = {name: fields[name] for name in ("states", "inputs", "paths", "warnings", "warning_codes", "notes")}
    root = xarray.Dataset(attrs={"kind": "simulation", **facts})
    paths = _labelled_paths(fields["trajectories"], fields)
    return xarray.DataTree.from_dict({"/": root, "moments": moments, "paths": paths})


@overload
def simulate(
    problem: ProblemLike = None, output: None = None, *, threads: int | None = None, **keys: Any
) -> xarray.DataTree: ...
@overload
def simulate(
    problem: ProblemLike = None,
    output: Path = ...,
    *,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result: ...
def simulate(
    problem: ProblemLike = None,
    output: Path | None = None,
    *,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Result | xarray.DataTree:
    """Simulates paths and their moments. It needs neither ``B`` nor a cost.

    Args:
        problem: The path of a problem file, or a mapping of its sections. Leave it out to give keywords alone.
        output: An HDF5 file for the paths, the moments and the sums that ``learn`` needs. It is also the checkpoint.
        force: Replace an existing output.
        resume: Go on from the output if it exists, or extend it to more paths.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: Single keys of the problem, such as ``R=2`` or ``common_noise__Sigma=0.1``; see ``help(mflq)``.

    Returns:
        With an output, a Result that sums the file up. Without one, an xarray tree with the groups ``moments`` and
        ``paths``, as ``mflq.open`` would give them.

    Raises:
        InputError: For a bad key, or a request that does not fit in memory.
        FileError: If a file cannot be read or written, or the output exists.
        NoAnswer: If a target is missed. It is a Diverged if a path leaves the range of the numbers.

    Example:
        >>> import mflq
        >>> tree = mflq.simulate(A=-1, Sigma=1, paths=64, duration=1, dt=0.01)
        >>> tree["paths/x"].shape, tree["moments/mean"].sel(z="x1").shape
        ((64, 101, 1), (101,))
    """
    keys = settle_horizon(problem, keys, OF_POPULATION)
    fields = _core.simulate(make_call(problem, keys, output, force, resume, threads))
    if "moments" not in fields:
        return as_result(fields, output)
    warn_of(fields, stacklevel=2)
    return _labelled_tree(fields)


def path_chunks(
    problem: ProblemLike = None, *, paths_per_chunk: int | None = None, threads: int | None = None, **keys: Any
) -> Iterator[xarray.Dataset]:
    """Hands out every path of a simulation, a chunk at a time, so that memory does not grow with their number.

    Args:
        problem: The path of a problem file, or a mapping of its sections. Leave it out to give keywords alone.
        paths_per_chunk: Rounded up to whole pairs or populations; by default about 32 MB of them.
        threads: How many to use; all cores by default. The result does not depend on it.
        **keys: Single keys of the problem, such as ``R=2`` or ``common_noise__Sigma=0.1``; see ``help(mflq)``.

    Returns:
        An iterator of xarray datasets, in the order of the paths. Each has ``x`` and ``u`` by path and time.

    Raises:
        InputError: For a bad key, a target, or a chunk that does not fit in memory.
        Diverged: While iterating, if a path leaves the range of the numbers.

    Example:
        >>> import mflq
        >>> chunks = mflq.path_chunks(A=-1, Sigma=1, paths=1000, duration=1, paths_per_chunk=400)
        >>> [len(chunk.x.max("time")) for chunk in chunks]
        [400, 400, 200]
    """
    keys = settle_horizon(problem, keys, OF_POPULATION)
    size = None if paths_per_chunk is None else counts("paths_per_chunk", paths_per_chunk)[0]
    chunks = _core.PathChunks(make_call(problem, keys, threads=threads), size)
    names = chunks.names()
    return (_labelled_paths(paths, names) for paths in iter(chunks.next, None))
