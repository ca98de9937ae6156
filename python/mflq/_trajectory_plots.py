"""Figures against time."""

import numpy as np
from matplotlib.figure import Figure

from mflq._drawing import (
    BLACK,
    BLUE,
    MOST_PATHS,
    ORANGE,
    Source,
    band,
    faint_lines,
    opened,
    panels,
    thinned,
    with_legend,
)


def paths(source: Source) -> Figure:
    """Sample paths of each state and input, with the mean and the spread of all paths."""
    with opened(source, "moments") as tree:
        count, states = int(tree.attrs["paths"]), int(tree.attrs["states"])
        moments = thinned(tree["moments"].to_dataset()[["mean", "second"]])
        stored = thinned(tree["paths"].to_dataset(), path=MOST_PATHS)
    time = stored["time"].values
    if "sample_time" in stored:
        time = stored["sample_time"].values - stored["sample_time"].values[:, :1]
    figure, axes = panels(moments.sizes["z"], f"Sample paths ({count:,} in all)")
    for index, panel in enumerate(axes):
        rows = stored["x"].values[:, :, index] if index < states else stored["u"].values[:, :, index - states]
        faint_lines(panel, time, rows, f"first {len(rows)} paths")
        if moments.sizes["time"] > 1:
            mean = moments["mean"].values[:, index]
            spread = np.sqrt(np.maximum(moments["second"].values[:, index, index] - mean**2, 0))
            band(panel, moments["time"], mean, spread, BLUE, "spread: ± 1 standard deviation")
            panel.plot(moments["time"], mean, color=BLUE, linewidth=1, label="mean")
        panel.set(xlabel="time", ylabel=str(moments["z"].values[index]))
    return with_legend(figure)


def mean_field(source: Source) -> Figure:
    """The mean field by both routes; where the exact one is known, also their errors."""
    with opened(source, "mean_field") as tree:
        curves = thinned(tree["mean_field"].to_dataset())
    states = curves.sizes["state"]
    views = [(index, False) for index in range(states)]
    if "exact" in curves:
        views = [(index, as_error) for index in range(states) for as_error in (False, True)]
    figure, axes = panels(len(views), "Mean field", most_columns=2 if states <= 3 else 4)
    for panel, (index, as_error) in zip(axes, views, strict=True):
        curve = curves.isel(state=index)
        base = curve["exact"] if as_error else 0
        for name, color, label in (("monte_carlo", ORANGE, "Monte Carlo"), ("identified", BLUE, "identified")):
            if name in curve:
                panel.plot(curve["time"], curve[name] - base, color=color, linewidth=1.2, label=label)
                band(
                    panel,
                    curve["time"],
                    curve[name] - base,
                    2 * curve[f"{name}_stderr"],
                    color,
                    f"{label} ± 2 standard errors",
                )
            if f"{name}_spread" in curve and not as_error:
                edges = curve[name].values + np.outer([-1, 1], curve[f"{name}_spread"])
                lines = panel.plot(curve["time"], edges.T, ":", color=color, linewidth=1.2)
                lines[0].set_label(f"{label} ± spread")
        if "exact" in curve:
            panel.plot(curve["time"], curve["exact"] - base, color=BLACK, linestyle="--", linewidth=0.9, label="exact")
        panel.set(xlabel="time", ylabel=f"{curve['state'].item()}{' − exact' if as_error else ''}")
    return with_legend(figure)


def population(source: Source) -> Figure:
    """The agents under the policy, their average, and the mean field that they assume."""
    with opened(source, "population") as tree:
        group = tree["population"].to_dataset()
        agents = int(group["agents"][0])
        shown = thinned(group[["x", "average", "mean_field"]], agent=2 * MOST_PATHS)
    figure, axes = panels(shown.sizes["state"], f"A population of {agents:,} agents")
    for index, panel in enumerate(axes):
        state = shown.isel(state=index)
        faint_lines(panel, state["time"].values, state["x"].values, f"{shown.sizes['agent']} agents")
        panel.plot(state["time"], state["average"], color=BLUE, label="average of all agents")
        panel.plot(state["time"], state["mean_field"], color=ORANGE, linestyle="--", label="mean field computed ahead")
        panel.set(xlabel="time", ylabel=state["state"].item())
    return with_legend(figure)
