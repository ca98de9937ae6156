"""Figures against time."""

import numpy as np
from matplotlib.figure import Figure

from mflq import _plot_examples as examples
from mflq._drawing import (
    BLACK,
    BLUE,
    MOST_PATHS,
    ORANGE,
    band,
    faint_lines,
    is_blank,
    labels_along,
    panels,
    thinned,
    time_label,
    with_legend,
)
from mflq._labels import counted
from mflq._sources import Source, drawn_from, opened
from mflq.errors import InputError


@drawn_from("moments", examples.RUN_WITH_FILE)
def paths(source: Source) -> Figure:
    """Sample paths of each state and input, with the mean and the spread of all paths."""
    with opened(source, "moments") as tree:
        count, xlabel = int(tree.attrs["paths"]), time_label(tree)
        moments = thinned(tree["moments"].to_dataset()[["mean", "second"]])
        stored = thinned(tree["paths"].to_dataset(), path=MOST_PATHS)
    time = stored["time"].values
    if "sample_time" in stored:
        time = stored["sample_time"].values - stored["sample_time"].values[:, :1]
    z, names = np.concatenate([stored["x"].values, stored["u"].values], axis=2), labels_along(moments, "z")
    mean, square = moments["mean"].values, np.diagonal(moments["second"].values, axis1=1, axis2=2)
    # A log's moments may end at its first gap or missing value, and those of one path are that path.
    has_moments = len(mean) > 1 and (count > 1 or len(z) == 0)
    shown = [i for i in range(len(names)) if not is_blank(z[..., i]) or (has_moments and not is_blank(square[:, i]))]
    figure, axes = panels(len(shown), f"Sample paths ({count:,} in all)")
    for index, panel in zip(shown, axes, strict=True):
        if count == 1 and len(z) == 1:
            panel.plot(np.ravel(time), z[0, :, index], color=BLUE, linewidth=0.8)
        else:
            faint_lines(panel, time, z[..., index], "the first path" if len(z) == 1 else f"first {len(z)} paths")
        if has_moments:
            spread = np.sqrt(np.maximum(square[:, index] - mean[:, index] ** 2, 0))
            band(panel, moments["time"], mean[:, index], spread, BLUE, "spread: ± 1 standard deviation")
            panel.plot(moments["time"].values, mean[:, index], color=BLUE, linewidth=1, label="mean")
        panel.set(xlabel=xlabel, ylabel=names[index])
    return with_legend(figure)


@drawn_from("mean_field", examples.RUN)
def mean_field(source: Source) -> Figure:
    """The mean field by both routes; where the exact one is known, also their errors."""
    with opened(source, "mean_field") as tree:
        curves, xlabel = thinned(tree["mean_field"].to_dataset()), time_label(tree)
    time, names = curves["time"].values, labels_along(curves, "state")
    moving = [i for i in range(len(names)) if not all(is_blank(one.values[:, i]) for one in curves.values())]
    views = []
    for index in moving:
        views.append((index, False))
        # The error against an exact value of zero would be the same picture again.
        if "exact" in curves and not is_blank(curves["exact"].values[:, index]):
            views.append((index, True))
    figure, axes = panels(len(views), "Mean field", most_columns=2 if len(moving) <= 3 else 4)
    for panel, (index, as_error) in zip(axes, views, strict=True):
        curve = {str(name): one.values[:, index] for name, one in curves.items()}
        base = curve["exact"] if as_error else 0
        for name, color, label in (("monte_carlo", ORANGE, "Monte Carlo"), ("identified", BLUE, "identified")):
            if name in curve:
                panel.plot(time, curve[name] - base, color=color, linewidth=1.2, label=label)
                band(
                    panel,
                    time,
                    curve[name] - base,
                    2 * curve[f"{name}_stderr"],
                    color,
                    f"{label} ± 2 standard errors",
                )
            if f"{name}_spread" in curve and not as_error:
                edges = curve[name] + np.outer([-1, 1], curve[f"{name}_spread"])
                lines = panel.plot(time, edges.T, ":", color=color, linewidth=1.2)
                lines[0].set_label(f"{label} ± spread")
        if "exact" in curve:
            panel.plot(time, curve["exact"] - base, color=BLACK, linestyle="--", linewidth=0.9, label="exact")
        panel.set(xlabel=xlabel, ylabel=names[index] + (" − exact" if as_error else ""))
    return with_legend(figure)


@drawn_from("population", examples.RUN_WITH_FILE)
def population(source: Source) -> Figure:
    """The agents under the policy, their average, and the mean field that they assume.

    Their paths are kept only in a file, so the job needs an output.
    """
    with opened(source, "population") as tree:
        group = tree["population"].to_dataset()
        if group.sizes["time"] == 0:
            raise InputError("These results have no paths of agents. Run the job with an output, and fewer agents.")
        agents = int(group["agents"][0])
        stored = thinned(group[["x", "average", "mean_field"]], agent=2 * MOST_PATHS)
    time, x, average, assumed = (stored[name].values for name in ("time", "x", "average", "mean_field"))
    names = labels_along(stored, "state")
    shown = [i for i in range(len(names)) if not (is_blank(x[..., i]) and is_blank(average[:, i]))]
    figure, axes = panels(len(shown), f"A population of {counted(agents, 'agent')}")
    for index, panel in zip(shown, axes, strict=True):
        faint_lines(panel, time, x[..., index], counted(len(x), "agent"))
        panel.plot(time, average[:, index], color=BLUE, label="average of all agents")
        panel.plot(time, assumed[:, index], color=ORANGE, linestyle="--", label="mean field computed ahead")
        panel.set(xlabel="time", ylabel=names[index])
    return with_legend(figure)
