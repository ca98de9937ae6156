"""Figures of a designed controller."""

import numpy as np
import xarray
from matplotlib.figure import Figure

from mflq import _plot_examples as examples
from mflq._drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    as_label,
    panels,
    predicted_against_measured,
    time_label,
    with_legend,
)
from mflq._sources import Source, drawn_from, opened

MOST_PAIRS = 6


def _loaded(source: Source, group: str) -> tuple[xarray.Dataset, list[str], list[str]]:
    """A group with the unit of its time, and the names of the outputs and the controls."""
    with opened(source, "controller") as tree:
        outputs, controls = (
            [as_label(str(name)) for name in tree["controller"].to_dataset()[axis].values]
            for axis in ("signal", "control")
        )
        found = tree[group].to_dataset().load().assign_attrs(time_unit=tree.attrs["time_unit"])
        return found, outputs[: tree.attrs["states"]], controls


@drawn_from("controller", examples.DESIGN)
def output_prediction(source: Source) -> Figure:
    """Measured outputs, against the predictions of a model that was not fitted on them."""
    found, outputs, _ = _loaded(source, "prediction")
    xlabel = time_label(found, "time since the unseen data begin")
    return predicted_against_measured(found, outputs, found["fit"].values, found.attrs["horizon"], xlabel)


@drawn_from("controller", examples.DESIGN)
def frequency_response(source: Source) -> Figure:
    """The fitted plant's gain and phase from each control to each output, for at most six such pairs."""
    found, outputs, controls = _loaded(source, "frequency_response")
    xlabel = f"radians per {as_label(found.attrs['time_unit']) or 'unit of time'}"
    pairs = list(np.ndindex(len(outputs), len(controls)))[:MOST_PAIRS]
    figure, axes = panels(2 * len(pairs), "The plant's frequency response", 2)
    for (i, j), *both in zip(pairs, axes[::2], axes[1::2], strict=True):
        one = found.isel(output=i, control=j)
        for panel, name, label in zip(both, ("gain", "phase"), ("gain", "phase, in degrees"), strict=True):
            band = one["probed_low"].item(), one["probed_high"].item()
            if np.isfinite(band).all():
                panel.axvspan(*band, color=GREEN, alpha=0.1, linewidth=0, label="probed band")
            low, high = one[f"{name}_low"], one[f"{name}_high"]
            panel.fill_between(one["frequency"], low, high, color=BLUE, alpha=0.25, linewidth=0, label="95% interval")
            panel.plot(one["frequency"], one[name], color=BLUE, label="fitted")
            panel.set(xscale="log", xlabel=xlabel, ylabel=label, title=f"{controls[j]} to {outputs[i]}")
        both[0].set_yscale("log")
    return with_legend(figure)


@drawn_from("controller", examples.DESIGN)
def step_response(source: Source) -> Figure:
    """The fitted loop's outputs and controls after a step of the set point."""
    found, outputs, controls = _loaded(source, "step_response")
    figure, axes = panels(len(outputs) + len(controls), "The closed loop after a step of the set point", 2)
    for index, name in enumerate(outputs):
        axes[index].axhline(found["target"].values[index], color=GREY, linestyle="--", label="new set point")
        axes[index].plot(found["time"], found["y"].isel(output=index), color=BLUE, label="output")
        axes[index].set(xlabel=time_label(found), ylabel=name)
    for index, (panel, name) in enumerate(zip(axes[len(outputs) :], controls, strict=True)):
        panel.step(found["time"], found["u"].isel(control=index), where="post", color=ORANGE, label="control")
        panel.set(xlabel=time_label(found), ylabel=name)
    return with_legend(figure)
