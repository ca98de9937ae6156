"""Figures of the learned matrices."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mflq._drawing import BLACK, BLUE, ORANGE, Source, entries, opened, panels, with_legend

MOST_LABELLED_ENTRIES = 10


def convergence(source: Source) -> Figure:
    """Every entry through both policy iterations, and how far each step moved the gains."""
    with opened(source, "result") as tree:
        history = tree["result/history"].to_dataset().load()
        exact = tree["result/exact"].to_dataset().load() if "exact" in tree["result"].children else None
    figure, axes = panels(6, "Convergence of the two policy iterations")
    for panel, name in zip(axes, ("P", "K", "Lambda", "S", "Ks"), strict=False):
        values = history[name].values
        steps = np.arange(1, len(values) + 1)
        distinct = entries(name, values.shape[1:])
        few = len(distinct) <= MOST_LABELLED_ENTRIES
        for i, j in distinct:
            panel.plot(
                steps,
                values[:, i, j],
                color=BLUE,
                marker="o" if few else "",
                markersize=3,
                linewidth=1 if few else 0.6,
                label="learned entry",
            )
            if exact is not None:
                panel.plot(
                    steps[-1], exact[name].values[i, j], ">", color=BLACK, markerfacecolor="none", label="exact entry"
                )
        panel.set(title=name)
    for name, color in (("K", BLUE), ("Ks", ORANGE)):
        change = history[f"{name}_change"].values
        moved = np.flatnonzero(change > 0)
        if moved.size:
            axes[-1].semilogy(moved + 1, change[moved], "s-", color=color, markersize=4, label=f"change in {name}")
    axes[-1].set(title="Change in the gains")
    for panel in axes:
        panel.set(xlabel="step")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return with_legend(figure)


def estimates(source: Source) -> Figure:
    """Each estimate with its 95% interval; as a distance from the exact value where that is known."""
    with opened(source, "result") as tree:
        result = tree["result"].to_dataset().load()
        exact = tree["result/exact"].to_dataset().load() if "exact" in tree["result"].children else None
    names = ("P", "K", "Lambda", "S", "Ks", "A", "B")
    figure, axes = panels(len(names), "Estimates and their error bars", most_columns=4)
    for panel, name in zip(axes, names, strict=True):
        distinct = entries(name, result[name].shape)
        index = tuple(np.transpose(distinct))
        truth = np.zeros(len(distinct)) if exact is None else exact[name].values[index]
        rows = np.arange(len(distinct))
        few = len(distinct) <= MOST_LABELLED_ENTRIES
        panel.errorbar(
            result[name].values[index] - truth,
            rows,
            xerr=1.96 * result[f"{name}_stderr"].values[index],
            fmt="o",
            color=BLUE,
            markersize=4 if few else 2,
            linewidth=1.4 if few else 0.7,
            label="learned ± 1.96 standard errors",
        )
        if exact is not None:
            panel.axvline(0, color=BLACK, linestyle="--", linewidth=0.9, label="exact")
        labels = [
            f"[{i + 1},{j + 1}]" + ("" if exact is None else f" = {value:.4g}")
            for (i, j), value in zip(distinct, truth, strict=True)
        ]
        stride = -(-len(distinct) // MOST_LABELLED_ENTRIES)
        panel.set_yticks(rows[::stride], labels[::stride], fontsize=8)
        panel.set(title=name, xlabel="value" if exact is None else "learned − exact", ylim=(len(distinct) - 0.4, -0.6))
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.xaxis.set_major_formatter("{x:g}")
    return with_legend(figure)
