"""What the figures have in common."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from mflq._labels import counted, names_along

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#999999", "#000000"
MOST_TIMES = 2000
MOST_PATHS = 30
LONGEST_LABEL = 36
# In inches. Fixed margins take half the time of Matplotlib's automatic layout, which draws everything twice.
WIDTH, ABOVE, BETWEEN_ROWS, UNDER_AXIS, LEGEND_ROW, RIGHT = 11.0, 0.8, 0.85, 0.62, 0.26, 0.25


def thinned(array: Any, **most: int) -> Any:
    """Loads evenly spaced times, and at most so many entries of the named axes."""
    stride = max(1, math.ceil(array.sizes["time"] / MOST_TIMES))
    return array.isel(time=slice(None, None, stride), **{axis: slice(count) for axis, count in most.items()}).load()


def as_label(text: str) -> str:
    """A user's text, shortened to fit. Matplotlib would take what stands between two $ for a formula."""
    return (text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…").replace("$", r"\$")


def labels_along(group: Any, axis: str) -> list[str]:
    return [as_label(name) for name in names_along(group, axis)]


def time_label(tree: Any, words: str = "time") -> str:
    unit = tree.attrs.get("time_unit")
    return f"{words} [{as_label(str(unit))}]" if unit else words


def is_blank(values: Any) -> bool:
    """Whether there is nothing but zeros and NaN."""
    return not np.nan_to_num(np.asarray(values)).any()


def panels(count: int, title: str, most_columns: int = 3, label_room: float = 0.95) -> tuple[Figure, list[Axes]]:
    """``label_room`` is the inches to the left of each panel. Call ``with_legend`` on the figure when it is drawn."""
    figure = Figure(figsize=(WIDTH, 1))
    if count == 0:
        figure.suptitle(f"{title}: nothing to show", fontweight="bold")
        return figure, []
    columns = 2 if count == 4 and most_columns < 4 else min(count, most_columns)
    width = (WIDTH - RIGHT) / columns - label_room
    figure.subplots_adjust(left=label_room / WIDTH, right=1 - RIGHT / WIDTH, wspace=label_room / width)
    figure.suptitle(title, fontweight="bold")
    grid = figure.add_gridspec(math.ceil(count / columns), columns)
    axes = [figure.add_subplot(grid[index]) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e8e8e8")
        panel.set_axisbelow(True)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes


def _set_plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own have dozens of minor ticks, and labels that are formulas. Both are slow to draw."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 1.5 else (1, 3) if decades < 2.5 else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def with_legend(figure: Figure) -> Figure:
    """Puts one legend under all panels, and gives the figure its height."""
    grid = figure.axes[0].get_gridspec() if figure.axes else None
    if grid is None:
        return figure
    entries = {
        label: handle for panel in figure.axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    columns = max(1, min(len(entries), 4 if max(map(len, entries), default=0) <= 30 else 3))
    below = UNDER_AXIS + LEGEND_ROW * math.ceil(len(entries) / columns) + 0.1
    panel_height = 2.5 if grid.nrows == 1 else 1.8
    height = ABOVE + grid.nrows * (panel_height + BETWEEN_ROWS) - BETWEEN_ROWS + below
    figure.set_figheight(height)
    figure.subplots_adjust(top=1 - ABOVE / height, bottom=below / height, hspace=BETWEEN_ROWS / panel_height)
    figure.suptitle(figure.get_suptitle(), y=1 - 0.1 / height, fontweight="bold")
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            if axis.get_scale() == "log":
                _set_plain_log_ticks(axis)
        # At a given height, Matplotlib need not measure the whole panel to place the title.
        panel.set_title(panel.get_title(), y=1, fontsize=11)
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="lower center", ncols=columns, frameon=False)
    return figure


def band(panel: Axes, time: Any, centre: Any, half_width: Any, color: str, label: str) -> None:
    time, centre, half_width = map(np.asarray, (time, centre, half_width))
    panel.fill_between(
        time, centre - half_width, centre + half_width, color=color, alpha=0.25, linewidth=0, label=label
    )


def faint_lines(panel: Axes, time: Any, rows: Any, label: str) -> None:
    if len(rows):
        panel.plot(np.transpose(time), np.transpose(rows), color=GREY, linewidth=0.5, alpha=0.6)[0].set_label(label)


def predicted_against_measured(group: Any, names: list[str], fits: Any, horizon: int, xlabel: str) -> Figure:
    """``group`` has ``measured`` and ``predicted`` by time and variable."""
    time, measured, predicted = (group[name].values for name in ("time", "measured", "predicted"))
    shown = [index for index in range(len(names)) if np.isfinite(predicted[:, index]).any()]
    figure, axes = panels(len(shown), f"Predictions of unseen data, up to {counted(horizon, 'step')} ahead", 2)
    for index, panel in zip(shown, axes, strict=True):
        panel.plot(time, measured[:, index], ".", color=GREY, markersize=2.5, label="measured")
        panel.plot(time, predicted[:, index], color=BLUE, linewidth=1.2, label="predicted")
        title = f"fit {fits[index]:.1%}" if np.isfinite(fits[index]) else "too few data"
        panel.set(xlabel=xlabel, ylabel=names[index], title=title)
    return with_legend(figure)
