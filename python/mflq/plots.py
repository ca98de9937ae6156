"""Figures of mflq files. Each function takes a path or the tree from ``mflq.open``, and returns a Matplotlib figure."""

from mflq._recording_plots import prediction, residuals, set_aside
from mflq._result_plots import convergence, estimates
from mflq._scaling_plots import errors, gap
from mflq._trajectory_plots import mean_field, paths, population

__all__ = [
    "convergence",
    "errors",
    "estimates",
    "gap",
    "mean_field",
    "paths",
    "population",
    "prediction",
    "residuals",
    "set_aside",
]
