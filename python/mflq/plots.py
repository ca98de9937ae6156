"""Figures. Each function takes a result, a file or its tree from ``mflq.open``, and returns a Matplotlib figure."""

from mflq._cost_plots import gap
from mflq._design_plots import frequency_response, output_prediction, step_response
from mflq._recording_plots import prediction, residuals, set_aside
from mflq._result_plots import convergence, estimates, schedule
from mflq._study_plots import errors, sampling
from mflq._trajectory_plots import mean_field, paths, population

__all__ = [
    "convergence",
    "errors",
    "estimates",
    "frequency_response",
    "gap",
    "mean_field",
    "output_prediction",
    "paths",
    "population",
    "prediction",
    "residuals",
    "sampling",
    "schedule",
    "set_aside",
    "step_response",
]
