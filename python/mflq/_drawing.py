"""What the figures have in common."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mflq import _files
from mflq._arguments import Path
from mflq.errors import InputError

Source = Path | xarray.DataTree

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#999999", "#000000"
MOST_TIMES = 2000
MOST_PATHS = 30


@contextmanager
def opened(source: Source, group: str) -> Iterator[xarray.DataTree]:
    """The tree of a file that must have this group."""
    tree = source if isinstance(source, xarray.DataTree) else _files.open(source)
    try:
        if group not in tree.children:
            raise InputError(
                f'This figure needs /{group}, which a file of the kind "{tree.attrs["kind"]}" does not have.'
            )
        yield tree
    finally:
        if tree is not source:
            tree.close()


def thinned(array: Any, **most: int) -> Any:
    """Loads evenly spaced times, and at most so many entries of the named axes."""
    stride = math.ceil(array.sizes["time"] / MOST_TIMES)
    return array.isel(time=slice(None, None, stride), **{axis: slice(count) for axis, count in most.items()}).load()


def panels(count: int, title: str, most_columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(11, 1.1 + (3.0 if rows == 1 else 2.5) * rows), layout="constrained")
    figure.suptitle(title, fontweight="bold")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e8e8e8")
        panel.set_axisbelow(True)
    return figure, axes


def with_legend(figure: Figure) -> Figure:
    """One legend under all panels."""
    entries = {
        label: handle for panel in figure.axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=min(len(entries), 3 + (len(entries) == 4)),
        frameon=False,
    )
    return figure


def band(panel: Axes, time: Any, centre: Any, half_width: Any, color: str, label: str) -> None:
    panel.fill_between(
        time, centre - half_width, centre + half_width, color=color, alpha=0.25, linewidth=0, label=label
    )


def faint_lines(panel: Axes, time: Any, rows: Any, label: str) -> None:
    if len(rows):
        panel.plot(np.transpose(time), np.transpose(rows), color=GREY, linewidth=0.5, alpha=0.6)[0].set_label(label)


def entries(name: str, shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """The distinct entries of a result's matrix."""
    symmetric = name not in ("K", "Ks", "A", "B", "A_mean", "B_mean")
    return [(i, j) for i in range(shape[0]) for j in range(i if symmetric else 0, shape[1])]
