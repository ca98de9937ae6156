"""Figures of the learned matrices."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mflq._drawing import BLACK, BLUE, ORANGE, Source, band, entries, opened, panels, with_legend
from mflq.errors import InputError

MOST_LABELLED_ENTRIES = 10


def convergence(source: Source) -> Figure:
    """Every entry through both policy iterations, and how far each step moved the gains."""
    with opened(source, "result") as tree:
        if "history" not in tree["result"].children:
            raise InputError("A finite horizon takes no policy iteration. Draw its gains with schedule.")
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
    names = [name for name in ("P", "K", "Lambda", "S", "Ks", "A", "B", "A_mean", "B_mean") if name in result]
    figure, axes = panels(len(names), "Estimates and their error bars", most_columns=4)
    for panel, name in zip(axes, names, strict=True):
        distinct = entries(name, result[name].shape)
        index = tuple(np.transpose(distinct))
        truth = np.zeros(len(distinct)) if exact is None or name not in exact else exact[name].values[index]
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


def schedule(source: Source) -> Figure:
    """Each entry of the gains over a finite horizon, with its 95% band if it was learned."""
    with opened(source, "schedule") as tree:
        gains = tree["schedule"].to_dataset().load()
    time = gains["time"].values
    names = [name for name in ("K", "Ks", "k") if name != "k" or gains["k"].values.any()]
    figure, axes = panels(len(names), "Gains over time")
    for panel, name in zip(axes, names, strict=True):
        indices = list(np.ndindex(gains[name].shape[1:]))
        for index in indices:
            entry = (slice(None), *index)
            values = gains[name].values[entry]
            panel.plot(time, values, color=BLUE, label="learned" if "K_stderr" in gains else "policy")
            if "K_stderr" in gains:
                band(panel, time, values, 1.96 * gains[f"{name}_stderr"].values[entry], BLUE, "± 1.96 standard errors")
            if "K_exact" in gains:
                panel.plot(time, gains[f"{name}_exact"].values[entry], "--", color=BLACK, linewidth=0.9, label="exact")
            if 1 < len(indices) <= MOST_LABELLED_ENTRIES:
                label = f"[{','.join(str(i + 1) for i in index)}]"
                panel.annotate(label, (time[0], values[0]), (2, 3), textcoords="offset points", fontsize=8)
        panel.set(title=name, xlabel="time")
    return with_legend(figure)
