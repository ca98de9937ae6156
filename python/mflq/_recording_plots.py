"""Figures of how a fitted model stands up to its recording."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mflq._drawing import BLACK, BLUE, GREEN, GREY, ORANGE, Source, opened, panels, with_legend

INPUT_COLORS = (ORANGE, GREEN, BLACK, GREY)


def prediction(source: Source) -> Figure:
    """Measured states, and those that a model predicts which was not fitted on them."""
    with opened(source, "checks") as tree:
        checks = tree["checks"].to_dataset().load()
    horizon = checks.attrs["prediction_horizon"]
    figure, axes = panels(checks.sizes["state"], f"Predictions of unseen data, up to {horizon} steps ahead", 2)
    for index, panel in enumerate(axes):
        state = checks.isel(state=index)
        panel.plot(state["time"], state["measured"], ".", color=GREY, markersize=2.5, label="measured")
        panel.plot(state["time"], state["predicted"], color=BLUE, linewidth=1.2, label="predicted")
        fit = state["prediction_fit"].item()
        panel.set(
            xlabel="time since the unseen data begin",
            ylabel=state["state"].item(),
            title=f"fit {fit:.1%}" if np.isfinite(fit) else "too few data",
        )
    return with_legend(figure)


def residuals(source: Source) -> Figure:
    """Each state's residuals against their own past, and against earlier changes of the inputs."""
    with opened(source, "checks") as tree:
        checks = tree["checks"].to_dataset().load()
    figure, axes = panels(checks.sizes["state"], "Correlations of the residuals", 2)
    chance = 1.96 * checks.attrs["correlation_stderr"]
    for index, panel in enumerate(axes):
        state = checks.isel(state=index)
        panel.axhspan(-chance, chance, color=GREY, alpha=0.3, linewidth=0, label="95% by chance")
        own = state["autocorrelation"].values
        panel.plot(np.arange(1, len(own) + 1), own, "o-", color=BLUE, markersize=3, label="with their own past")
        for number, name in enumerate(state["input"].values):
            color = INPUT_COLORS[number % len(INPUT_COLORS)]
            row = state["input_correlation"].values[number]
            panel.plot(row, "s-", color=color, markersize=3, linewidth=0.8, label=f"with changes of {name}")
        panel.set(xlabel="lag, in samples", ylabel=f"residual of {state['state'].item()}")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return with_legend(figure)


def set_aside(source: Source) -> Figure:
    """Where in the log spikes were set aside, and which signals are stale."""
    with opened(source, "checks") as tree:
        checks = tree["checks"].to_dataset().load()
        episodes = int(tree.attrs["paths"])
    names = [*checks["state"].values, *checks["input"].values]
    figure, axes = panels(len(names), f"What was set aside: {checks.attrs['spikes']:,} spikes")
    for index, panel in enumerate(axes):
        own = checks["spike_variable"].values == index
        where = checks["spike_episode"].values + 1 if episodes > 1 else checks["spike_time"].values
        panel.plot(where[own], checks["spike_value"].values[own], "x", color=ORANGE, label="logged value of a spike")
        period = checks["refresh_period"].values[index] if index < checks.sizes["state"] else 1
        stale = f"\nand {1 - 1 / period:.0%} of its values, as repeats" if period > 1 else ""
        panel.set(xlabel="episode" if episodes > 1 else "time", ylabel=names[index], title=f"{own.sum()} spikes{stale}")
        if not own.any():
            panel.set(xticks=[], yticks=[], xlabel="")
    return with_legend(figure)
