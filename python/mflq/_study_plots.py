"""Figures of a study, on logarithmic axes."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mflq import _plot_examples as examples
from mflq._arrays import Array
from mflq._drawing import BLACK, BLUE, GREEN, ORANGE, panels, with_legend
from mflq._labels import counted
from mflq._sources import Source, drawn_from, opened
from mflq.errors import InputError

ESTIMATOR_COLORS = {"instrumental": BLUE, "least-squares": ORANGE}
SAMPLING_COLORS = {"independent": BLUE, "antithetic": ORANGE, "sobol": GREEN}
LINE_STYLES = ("-", "--", ":", "-.")
COMPARED = ("K", "mean", "second_moment", "mean_field_sampling")


def _percentile(errors: Array, share: float) -> Array:
    """Over the repeats; infinite where failed fits reach it, as in the study's table, and NaN for no error."""
    finite = np.quantile(np.nan_to_num(errors, posinf=1e300), share, axis=1)
    value = np.where(np.isinf(np.quantile(errors, share, axis=1, method="higher")), np.inf, finite)
    return np.where(value > 0, value, np.nan)


def _load(source: Source) -> xarray.Dataset:
    with opened(source, "study") as tree:
        study = tree["study"].to_dataset().load()
    # Format 1 has one method, and does not name it here.
    return study if "sampling" in study else study.assign(sampling=("row", ["independent"] * study.sizes["row"]))


def _curves(study: xarray.Dataset, estimator: str) -> Iterator[tuple[xarray.Dataset, str, str]]:
    """One estimator's rows for each sampling method and step, with what tells them apart and a line style."""
    methods, steps = np.unique(study["sampling"]), np.unique(study["dt"])
    for (method, step), style in zip(itertools.product(methods, steps), itertools.cycle(LINE_STYLES)):
        rows = (study["estimator"] == estimator) & (study["sampling"] == method) & (study["dt"] == step)
        label = (f", {method}" if len(methods) > 1 else "") + (f", dt = {step:g}" if len(steps) > 1 else "")
        yield study.isel(row=rows), label, style


def _draw_spread(panel: Axes, count: Array, error: Array, estimator: str) -> None:
    low, median, high = (_percentile(error, share) for share in (0.1, 0.5, 0.9))
    color, failed = ESTIMATOR_COLORS[estimator], np.isinf(high)
    label = f"{estimator}, 10th to 90th percentile"
    panel.vlines(count, low, np.where(failed, median, high), color=color, alpha=0.35, linewidth=5, label=label)
    if failed.any():
        panel.plot(
            count[failed],
            np.full(failed.sum(), 0.97),
            "x",
            color=color,
            transform=panel.get_xaxis_transform(),
            label="over a tenth of the fits failed",
        )


def measured_quantities(study: xarray.Dataset) -> list[str]:
    """Not those that every fit gets exactly, as a Ks of zero, nor those that could not be measured."""
    error = study["error"].values
    has_error = (np.isfinite(error) & (np.abs(error) > 1e-12)).any(axis=(0, 1))
    return [str(name) for name in study["quantity"].values[has_error]]


def _name_axes(panel: Axes, study: xarray.Dataset, name: str, xlabel: str) -> None:
    is_natural = name in str(study.attrs.get("near_zero", "")).splitlines()
    ylabel = "error / natural size" if is_natural else "relative error"
    panel.set(xscale="log", title=name.replace("_", " "), xlabel=xlabel, ylabel=ylabel)


@drawn_from("study", examples.STUDY, "quantities: Which to draw, such as K and Ks; by default all that have an error.")
def errors(source: Source, quantities: Sequence[str] | None = None) -> Figure:
    """A study's errors against the number of paths, with the square-root law."""
    study = _load(source)
    names = list(quantities or measured_quantities(study))
    if unknown := set(names) - set(known := study["quantity"].values):
        raise InputError(f"A study has no quantity {min(unknown)!r}. Choose among: {', '.join(known)}.")
    figure, axes = panels(len(names), f"Error against sample count ({counted(study.sizes['repeat'], 'repeat')})", 4)
    for panel, name in zip(axes, names, strict=True):
        power, law = (1, "1 / paths") if name == "excess_cost" else (0.5, "1 / √paths")
        lowest = (np.inf, 1.0)
        for estimator in map(str, np.unique(study["estimator"])):
            for rows, label, style in _curves(study, estimator):
                count, error = rows["paths"].values, rows["error"].sel(quantity=name).values
                median, color = _percentile(error, 0.5), ESTIMATOR_COLORS[estimator]
                legend = f"{estimator}, median{label}"
                panel.plot(count, median, marker="o", markersize=4, color=color, linestyle=style, label=legend)
                _draw_spread(panel, count, error, estimator)
                lowest = min(lowest, (median[-1], count[-1])) if np.isfinite(median[-1]) else lowest
        span = np.array([study["paths"].min() / 1.5, study["paths"].max() * 1.5], dtype=float)
        if np.isfinite(lowest[0]):
            line = lowest[0] * (lowest[1] / span) ** power
            panel.plot(span, line, color=BLACK, linewidth=0.8, linestyle="--" if power < 1 else ":", label=law)
            panel.set(yscale="log")
        _name_axes(panel, study, name, "paths")
        panel.set(xlim=tuple(span))
    return with_legend(figure)


@drawn_from("study", examples.SAMPLING_STUDY)
def sampling(source: Source) -> Figure:
    """Each sampling method's median errors, against paths above and against seconds below."""
    study = _load(source)
    estimator = str(study["estimator"].values[0])
    measured = measured_quantities(study)
    names = [name for name in COMPARED if name in measured]
    title = f"Sampling methods ({estimator} estimator, {study.sizes['repeat']} repeats)"
    figure, axes = panels(2 * len(names), title, most_columns=len(names))
    for panel, (cost, name) in zip(axes, itertools.product(("paths", "seconds"), names), strict=True):
        for rows, label, style in _curves(study, estimator):
            median = _percentile(rows["error"].sel(quantity=name).values, 0.5)
            spent = rows["paths"] if cost == "paths" else rows["seconds"].mean("repeat")
            color = SAMPLING_COLORS[str(rows["sampling"].values[0])]
            panel.plot(spent, median, marker="o", markersize=4, color=color, linestyle=style, label=f"median{label}")
            if np.isfinite(median).any():
                panel.set(yscale="log")
        _name_axes(panel, study, name, cost)
    return with_legend(figure)
