"""The engine alone: moments and paths, in a file, in memory or chunk by chunk."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from mflq import _core
from mflq._arguments import Path, ProblemLike, counts, make_call
from mflq._labels import add_labels
from mflq._result import Result, as_result, warn_of

if TYPE_CHECKING:
    import xarray


def _labelled_paths(paths: Mapping[str, Any], names: Mapping[str, Any]) -> "xarray.Dataset":
    import xarray  # takes a second, which the other jobs should not pay

    x, u = paths["x"], paths["u"]
    group = xarray.Dataset(
        {"x": (("path", "time", "state"), x), "u": (("path", "time", "input"), u)},
        coords={"path": paths["first"] + np.arange(len(x)), "time": paths["time"]},
    )
    add_labels(group, names)
    return group


def _labelled_tree(fields: Mapping[str, Any]) -> "xarray.DataTree":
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
) -> "xarray.DataTree": ...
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
) -> "Result | xarray.DataTree":
    """Simulates paths and their moments. It needs neither ``B`` nor a cost.

    Without ``output`` it returns the groups ``moments`` and ``paths``, as ``mflq.open`` would give them:
    ``tree["moments/mean"].sel(z="x1")``, ``tree["paths/x"]``. With one it writes them and the learning statistics
    there, and returns the file's summary.
    """
    fields = _core.simulate(make_call(problem, keys, output, force, resume, threads))
    if "moments" not in fields:
        return as_result(fields)
    warn_of(fields, stacklevel=2)
    return _labelled_tree(fields)


def path_chunks(
    problem: ProblemLike = None, *, paths_per_chunk: int | None = None, threads: int | None = None, **keys: Any
) -> Iterator["xarray.Dataset"]:
    """Every path of a simulation, in order, as datasets with ``x`` and ``u`` of about 32 MB each.

    Memory does not grow with the paths, so any function of them can be averaged::

        total = sum(chunk.x.max("time").sum("path") for chunk in mflq.path_chunks(problem, paths=10**6))
    """
    size = None if paths_per_chunk is None else counts("paths_per_chunk", paths_per_chunk)[0]
    chunks = _core.PathChunks(make_call(problem, keys, threads=threads), size)
    names = chunks.names()
    return (_labelled_paths(paths, names) for paths in iter(chunks.next, None))
