"""Figures of the learned matrices."""

from typing import Any

import numpy as np
import xarray
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mflq import _plot_examples as examples
from mflq._drawing import BLACK, BLUE, GREY, ORANGE, as_label, band, is_blank, panels, time_label, with_legend
from mflq._labels import entry_names, entry_number
from mflq._sources import Source, drawn_from, opened
from mflq.errors import InputError

MOST_LABELLED_ENTRIES = 10


def is_idle(estimates: xarray.Dataset, name: str) -> bool:
    """Whether an estimate is zero throughout. Ks and S come from differences, so theirs may have rounding."""
    beside = {"Ks": "K", "S": "P"}.get(name)
    values = estimates[name].values
    return bool(np.abs(values).max() <= 1e-12 * np.abs(estimates[beside].values).max()) if beside else is_blank(values)


def exact_of(tree: xarray.DataTree) -> xarray.Dataset | None:
    return tree["result/exact"].to_dataset().load() if "exact" in tree["result"].children else None


def _entry_labels(array: xarray.DataArray) -> dict[tuple[int, ...], str]:
    """By name if the names are short enough to tell the entries apart, and otherwise by number."""
    names = entry_names(array, units=False)
    fits = all(0 < len(name) <= 22 for name in names.values())
    return {index: as_label(name) if fits else entry_number(index) for index, name in names.items()}


@drawn_from("result", examples.RUN)
def convergence(source: Source) -> Figure:
    """Every entry through the policy iterations, and how far each step moved the gains."""
    with opened(source, "result") as tree:
        if "history" not in tree["result"].children:
            raise InputError("A finite horizon takes no policy iteration. Draw its gains with schedule.")
        history, exact = tree["result/history"].to_dataset().load(), exact_of(tree)
    # A single step has no course to show.
    names = [n for n in ("P", "K", "Lambda", "S", "Ks") if len(history[n]) > 1 and not is_idle(history, n)]
    changes = {name: history[f"{name}_change"].values for name in ("K", "Ks") if name in names}
    figure, axes = panels(len(names) + bool(changes), "Convergence of the policy iteration")
    for panel, name in zip(axes, names, strict=False):
        values = history[name].values
        steps = np.arange(1, len(values) + 1)
        distinct = tuple(np.transpose(list(entry_names(history[name][-1]))))
        few = len(distinct[0]) <= MOST_LABELLED_ENTRIES
        style = {"marker": "o", "markersize": 3, "linewidth": 1} if few else {"linewidth": 0.6}
        panel.plot(steps, values[(slice(None), *distinct)], color=BLUE, **style)[0].set_label("learned entry")
        if exact is not None:
            truth = exact[name].values[distinct]
            last = np.full(len(truth), steps[-1])
            panel.plot(last, truth, ">", color=BLACK, markerfacecolor="none", label="exact entry")
        panel.set(title=name)
    for name, change in changes.items():
        moved, color = np.flatnonzero(change > 0), BLUE if name == "K" else ORANGE
        axes[-1].plot(moved + 1, change[moved], "s-", color=color, markersize=4, label=f"change in {name}")
        axes[-1].set(title="Change in the gains", yscale="log" if moved.size else "linear")
    for panel in axes:
        panel.set(xlabel="step")
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return with_legend(figure)


@drawn_from("result", examples.RUN)
def estimates(source: Source) -> Figure:
    """Each estimate with its 95% interval; as a distance from the exact value where that is known."""
    with opened(source, "result") as tree:
        result, exact = tree["result"].to_dataset().load(), exact_of(tree)
    every = ("K", "Ks", "P", "S", "Lambda", "A", "B", "A_mean", "B_mean")
    labels = {name: _entry_labels(result[name]) for name in every if name in result and not is_idle(result, name)}
    longest = max((len(label) for of_one in labels.values() for label in of_one.values()), default=0)
    room = 0.35 + 0.066 * (longest + (0 if exact is None else 11))
    figure, axes = panels(len(labels), "Estimates and their error bars", 4 if room < 1.5 else 3, room)
    for panel, (name, entries) in zip(axes, labels.items(), strict=True):
        index = tuple(np.transpose(list(entries)))
        truth = np.zeros(len(entries)) if exact is None or name not in exact else exact[name].values[index]
        rows = np.arange(len(entries))
        few = len(entries) <= MOST_LABELLED_ENTRIES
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
        texts = list(entries.values())
        if exact is not None:
            panel.axvline(0, color=BLACK, linestyle="--", linewidth=0.9, label="exact")
            texts = [f"{text} = {value:.4g}" for text, value in zip(texts, truth, strict=True)]
        stride = -(-len(entries) // MOST_LABELLED_ENTRIES)
        panel.set_yticks(rows[::stride], texts[::stride], fontsize=8)
        panel.set(title=name, xlabel="value" if exact is None else "learned − exact", ylim=(len(entries) - 0.4, -0.6))
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.xaxis.set_major_formatter("{x:g}")
    return with_legend(figure)


@drawn_from("schedule", examples.FINITE)
def schedule(source: Source) -> Figure:
    """Each entry of the gains over a finite horizon, with its 95% band if it was learned."""
    with opened(source, "schedule") as tree:
        gains, xlabel = tree["schedule"].to_dataset().load(), time_label(tree)
    time = gains["time"].values
    names = [name for name in ("K", "Ks", "k") if not is_idle(gains, name)]
    figure, axes = panels(len(names), "Gains over time")
    for panel, name in zip(axes, names, strict=True):
        entries = _entry_labels(gains[name][0])
        is_labelled = 1 < len(entries) <= MOST_LABELLED_ENTRIES
        for number, (index, label) in enumerate(entries.items()):
            entry: Any = (slice(None), *index)
            values, color = gains[name].values[entry], f"C{number}" if is_labelled else BLUE
            plain = "learned" if "K_stderr" in gains else "policy"
            panel.plot(
                time, values, color=color, label=f"{'k' if name == 'k' else 'gain'}: {label}" if is_labelled else plain
            )
            if "K_stderr" in gains:
                band(panel, time, values, 1.96 * gains[f"{name}_stderr"].values[entry], GREY, "± 1.96 standard errors")
            if "K_exact" in gains:
                panel.plot(time, gains[f"{name}_exact"].values[entry], "--", color=BLACK, linewidth=0.9, label="exact")
        panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=bool(np.all(time % 1 == 0))))
        panel.set(title=name, xlabel=xlabel)
    return with_legend(figure)
