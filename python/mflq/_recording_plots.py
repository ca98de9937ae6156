"""Figures of how a fitted model stands up to its recording."""

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mflq import _plot_examples as examples
from mflq._drawing import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    is_blank,
    labels_along,
    panels,
    predicted_against_measured,
    time_label,
    with_legend,
)
from mflq._labels import counted
from mflq._sources import Source, drawn_from, opened

INPUT_COLORS = (ORANGE, GREEN, BLACK, GREY)


@drawn_from("checks", examples.RECORDING)
def prediction(source: Source) -> Figure:
    """Measured states, against the predictions of a model that was not fitted on them."""
    with opened(source, "checks") as tree:
        checks = tree["checks"].to_dataset().load()
        xlabel = time_label(tree, "time since the unseen data begin")
    fits, horizon = checks["prediction_fit"].values, checks.attrs["prediction_horizon"]
    return predicted_against_measured(checks, labels_along(checks, "state"), fits, horizon, xlabel)


@drawn_from("checks", examples.RECORDING)
def residuals(source: Source) -> Figure:
    """How each state's residuals correlate with their own past, and with earlier changes of the inputs."""
    with opened(source, "checks") as tree:
        checks = tree["checks"].to_dataset().load()
    own, with_inputs = checks["autocorrelation"].values, checks["input_correlation"].values
    states = labels_along(checks, "state")
    shown = [index for index in range(len(states)) if not is_blank(own[index])]
    figure, axes = panels(len(shown), "Correlations of the residuals", 2)
    chance = 1.96 * checks.attrs["correlation_stderr"]
    for index, panel in zip(shown, axes, strict=True):
        panel.axhspan(-chance, chance, color=GREY, alpha=0.3, linewidth=0, label="95% by chance")
        lags = np.arange(1, own.shape[1] + 1)
        panel.plot(lags, own[index], "o-", color=BLUE, markersize=3, label="with their own past")
        for number, (name, row) in enumerate(zip(labels_along(checks, "input"), with_inputs[index], strict=True)):
            if not is_blank(row):
                color = INPUT_COLORS[number % len(INPUT_COLORS)]
                panel.plot(row, "s-", color=color, markersize=3, linewidth=0.8, label=f"with changes of {name}")
        panel.set(xlabel="lag, in samples", ylabel="correlation", title=f"residuals of {states[index]}")
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return with_legend(figure)


def _draw_among_neighbours(panel: Axes, checks: xarray.Dataset, spike: int) -> None:
    time, kept = checks["neighbour_time"].values[spike], checks["neighbour_value"].values[spike]
    moment, value = checks["spike_time"].values[spike], checks["spike_value"].values[spike]
    panel.plot(time, kept, "o", color=BLUE, markersize=3, label="samples that were kept")
    low, high = np.nanmin([*kept, np.inf]), np.nanmax([*kept, -np.inf])
    reach = 2 * (high - low)
    # At its own height, a gross spike would flatten its neighbours into a line.
    height = np.clip(value, low - reach, high + reach) if reach > 0 else value
    if height == value:
        panel.plot(moment, value, "x", color=ORANGE, markersize=7, label="a spike")
        return
    panel.plot(moment, height, "^" if value > height else "v", color=ORANGE, label="a spike beyond the axis")
    panel.annotate(f"{value:.6g}", (moment, height), (7, -3), textcoords="offset points", color=ORANGE)


@drawn_from("checks", examples.RECORDING)
def set_aside(source: Source) -> Figure:
    """The first spikes that were set aside, each among its neighbours; and where all lie, if there are more."""
    with opened(source, "checks") as tree:
        checks = tree["checks"].to_dataset().load()
        episodes, xlabel = int(tree.attrs["paths"]), time_label(tree)
    names = labels_along(checks, "state") + labels_along(checks, "input")
    variables, count = checks["spike_variable"].values, int(checks.attrs["spikes"])
    shown = checks.sizes.get("shown_spike", 0)
    spiked = np.unique(variables) if count > shown else np.empty(0, int)
    figure, axes = panels(shown + len(spiked), f"What was set aside: {counted(count, 'spike')}")
    for spike, panel in enumerate(axes[:shown]):
        _draw_among_neighbours(panel, checks, spike)
        title = f"episode {checks['spike_episode'].values[spike] + 1}" if episodes > 1 else ""
        panel.set(xlabel=xlabel, ylabel=names[variables[spike]], title=title)
    where = checks["spike_episode"].values + 1 if episodes > 1 else checks["spike_time"].values
    for variable, panel in zip(spiked, axes[shown:], strict=True):
        own = variables == variable
        panel.plot(where[own], checks["spike_value"].values[own], "x", color=ORANGE, markersize=7, label="a spike")
        title = f"{counted(own.sum(), 'spike')} in the whole log"
        panel.set(xlabel="episode" if episodes > 1 else xlabel, ylabel=names[variable], title=title)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=episodes > 1))
    return with_legend(figure)
