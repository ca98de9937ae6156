"""Where a figure's numbers come from: a file, its tree, or a result."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from inspect import cleandoc
from typing import Any, TypeVar

import xarray

from mflq import _files
from mflq._arguments import Path
from mflq._result import Result
from mflq.errors import InputError

Source = Path | xarray.DataTree | Result
Function = TypeVar("Function", bound=Callable[..., Any])

WRITTEN_BY = {
    "moments": "run, simulate or import_logs, with an output",
    "result": "run or learn",
    "mean_field": "run or learn",
    "schedule": "solve, run, learn or evaluate, over a finite horizon",
    "checks": "learn, from a recording",
    "population": "run or evaluate",
    "study": "study",
    "controller": "design",
}


@contextmanager
def _tree_of(source: Source) -> Iterator[xarray.DataTree]:
    with ExitStack() as stack:
        if isinstance(source, xarray.DataTree):
            yield source
            return
        has_file = isinstance(source, Result) and source._written is not None and source._written.is_unchanged()
        if isinstance(source, Result) and source._report is not None and not has_file:
            path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "result.h5")
            source._report.store(os.fsencode(path))
            source = path
        yield stack.enter_context(_files.open(source))


@contextmanager
def opened(source: Source, group: str) -> Iterator[xarray.DataTree]:
    """The tree of a source that must have this group."""
    with _tree_of(source) as tree:
        if group not in tree.children:
            lacking = "this result" if isinstance(source, Result) else f'a file of the kind "{tree.attrs["kind"]}"'
            raise InputError(f"This figure needs /{group}, which {lacking} does not have. Use {WRITTEN_BY[group]}.")
        yield tree


def drawn_from(group: str, example: str, arguments: str = "") -> Callable[[Function], Function]:
    """Completes a figure's docstring with the sections that all figures share. ``example`` makes a ``result``."""

    def complete(draw: Function) -> Function:
        lines = ["import mflq", "from mflq import plots", *cleandoc(example).splitlines()]
        lines.append(f'plots.{draw.__name__}(result).savefig("{draw.__name__}.png")')
        draw.__doc__ = (
            f"{cleandoc(draw.__doc__ or '')}\n\nArgs:\n"
            f"    source: The result of {WRITTEN_BY[group]}; or its file, or that file's tree from ``mflq.open``.\n"
            + (f"    {arguments}\n" if arguments else "")
            + "\nReturns:\n    A Matplotlib figure. Panels that would show nothing are left out.\n\nRaises:\n"
            "    InputError: If the source does not have these numbers.\n"
            "    FileError: If its file cannot be read.\n\nExample:\n"
        ) + "".join(f"    >>> {line}\n" for line in lines)
        return draw

    return complete
