"""Figures on logarithmic axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from mflq._drawing import BLACK, BLUE, GREEN, ORANGE, Source, opened, panels, with_legend
from mflq._result import Array

ESTIMATOR_COLORS = {"instrumental": BLUE, "least-squares": ORANGE}
LINE_STYLES = ("-", "--", ":", "-.")


def _percentile(errors: Array, share: float) -> Array:
    """Over the repeats, and infinite where failed fits reach it, as in the study's table."""
    finite = np.quantile(np.nan_to_num(errors, posinf=1e300), share, axis=1)
    return np.where(np.isinf(np.quantile(errors, share, axis=1, method="higher")), np.inf, finite)


def errors(source: Source, quantities: Sequence[str] | None = None) -> Figure:
    """A study's errors against the number of paths, with the square-root law."""
    with opened(source, "study") as tree:
        study = tree["study"].to_dataset().load()
    names = list(quantities or map(str, study["quantity"].values))
    steps = np.unique(study["dt"])
    figure, axes = panels(len(names), f"Error against sample count ({study.sizes['repeat']} repeats)", most_columns=4)
    for panel, name in zip(axes, names, strict=True):
        power, law = (1, "1 / paths") if name == "excess_cost" else (0.5, "1 / √paths")
        lowest = (np.inf, 1.0)
        for estimator in np.unique(study["estimator"]):
            for index, step in enumerate(steps):
                rows = study.isel(row=(study["estimator"] == estimator) & (study["dt"] == step))
                count, error = rows["paths"].values, rows["error"].sel(quantity=name).values
                low, median, high = (
                    np.where(value > 0, value, np.nan)
                    for value in (_percentile(error, share) for share in (0.1, 0.5, 0.9))
                )
                color = ESTIMATOR_COLORS[str(estimator)]
                label = f"{estimator}, median" + (f", dt = {step:g}" if len(steps) > 1 else "")
                panel.plot(
                    count, median, marker="o", markersize=4, color=color, linestyle=LINE_STYLES[index % 4], label=label
                )
                panel.vlines(
                    count,
                    low,
                    np.where(np.isinf(high), median, high),
                    color=color,
                    alpha=0.35,
                    linewidth=5,
                    label=f"{estimator}, 10th to 90th percentile",
                )
                if np.isinf(high).any():
                    panel.plot(
                        count[np.isinf(high)],
                        np.full(np.isinf(high).sum(), 0.97),
                        "x",
                        color=color,
                        transform=panel.get_xaxis_transform(),
                        label="over a tenth of the fits failed",
                    )
                lowest = min(lowest, (median[-1], count[-1])) if np.isfinite(median[-1]) else lowest
        span = np.array([study["paths"].min() / 1.5, study["paths"].max() * 1.5], dtype=float)
        if np.isfinite(lowest[0]):
            panel.plot(
                span,
                lowest[0] * (lowest[1] / span) ** power,
                color=BLACK,
                linewidth=0.8,
                linestyle="--" if power < 1 else ":",
                label=law,
            )
            panel.set(yscale="log")
        panel.set(xscale="log", xlim=tuple(span), title=name.replace("_", " "), xlabel="paths", ylabel="relative error")
        panel.xaxis.set_minor_formatter(NullFormatter())
    return with_legend(figure)


def gap(source: Source) -> Figure:
    """The social cost against the number of agents, and its gap to the centralized optimum."""
    with opened(source, "population") as tree:
        group = tree["population"].to_dataset()
        costs = group[[name for name in map(str, group) if name.startswith("cost_")]].load().sortby("agents")
    agents = costs["agents"].values.astype(float)
    figure, (left, right) = panels(2, "Social cost per agent")
    left.errorbar(
        agents,
        costs["cost_simulated"],
        2 * costs["cost_stderr"],
        fmt="o",
        color=ORANGE,
        label="simulated ± 2 standard errors",
    )
    left.plot(agents, costs["cost_exact"], "o-", color=BLUE, markersize=4, label="this policy, exact")
    left.plot(agents, costs["cost_centralized"], "x--", color=GREEN, label="centralized optimum")
    left.set(xscale="log", xlabel="agents N", ylabel="cost")
    excess = (costs["cost_exact"] - costs["cost_centralized"]).values
    positive = excess > 0
    if positive.any():
        right.loglog(agents[positive], excess[positive], "o-", color=BLUE, markersize=4)
        right.plot(
            agents,
            excess[positive][0] * agents[positive][0] / agents,
            color=BLACK,
            linestyle="--",
            linewidth=0.8,
            label="1 / N",
        )
    right.set(xscale="log", xlabel="agents N", ylabel="gap to the optimum")
    return with_legend(figure)
