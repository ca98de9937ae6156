"""Which figures a report has, and their captions."""

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray

from mflq import _files, _page, plots
from mflq._forking import map_in_processes
from mflq._result_plots import is_idle

FIGURES = (
    ("moments", plots.paths, "The band is the spread between paths, and not the uncertainty of the mean."),
    (
        "checks",
        plots.prediction,
        "The model was fitted without these data. Each prediction starts from the data, and then sees only inputs.",
    ),
    ("checks", plots.residuals, "If the model is right, about 19 points in 20 lie in the band."),
    ("checks", plots.set_aside, "These values were treated as missing."),
    (
        "prediction",
        plots.output_prediction,
        "The model was fitted without this last third of the log. Each prediction starts from the data, and then sees "
        "only inputs. For agents that interact, it is of their deviations from the average.",
    ),
    (
        "frequency_response",
        plots.frequency_response,
        "The interval is from the models with a longer memory, on which the controller was tried. Outside the probed "
        "band the data say little.",
    ),
    (
        "step_response",
        plots.step_response,
        "On the fitted plant, without noise or saturation. The step is one standard deviation of each logged output, "
        "or as near to that as the plant can be held.",
    ),
    ("schedule", plots.schedule, "The policy is u = -K x - Ks xbar - k, with each gain taken at the present time."),
    (
        "result",
        plots.convergence,
        "The first iteration finds P, K and Lambda. With a mean field, a second finds S and Ks.",
    ),
    (
        "result",
        plots.estimates,
        "About 19 intervals in 20 should reach the true value. Entries are correlated, so misses come together.",
    ),
    (
        "mean_field",
        plots.mean_field,
        "The identified mean field comes from the fitted model, and its band from that model's errors. The Monte Carlo "
        "one averages simulated paths under the learned gains. Dotted lines show the spread from any common noise.",
    ),
    (
        "population",
        plots.population,
        "Each agent uses its own state, and the mean field or, if it observes that, the average.",
    ),
    ("population", plots.gap, "The difference is far below the simulation's noise, so it comes from exact formulas."),
    ("study", plots.errors, "Failed fits count as infinite errors. The bars are the spread between repeats."),
    ("study", plots.sampling, "Seconds are those of one repeat, simulating and learning, on one thread."),
)


def _applies(draw: object, tree: xarray.DataTree, group: str) -> bool:
    if group not in tree.children:
        return False
    if draw is plots.gap:
        return tree[group].sizes["agents"] > 1
    if draw is plots.population:
        return tree[group].sizes["time"] > 0
    if draw is plots.convergence:
        return "history" in tree[group]
    if draw is plots.sampling:
        return "sampling" in tree[group] and len(set(tree[group].to_dataset()["sampling"].values)) > 1
    if draw is plots.mean_field:
        return not is_idle(tree["schedule" if "schedule" in tree.children else "result"].to_dataset(), "Ks")
    return True


def figure_names(file: Path) -> list[str]:
    """Those that a file may get. One that turns out to have nothing to show is then left out."""
    with _files.open(file) as tree:
        return [draw.__name__ for group, draw, _ in FIGURES if _applies(draw, tree, group)]


class Drawn(NamedTuple):
    name: str
    html: str
    image: bytes


def _draw(tree: xarray.DataTree, image_format: str | None, row: tuple[str, Any, str]) -> Drawn | None:
    _, draw, caption = row
    figure = draw(tree)
    if not figure.axes:
        return None
    image = io.BytesIO()
    if image_format is not None:
        figure.savefig(image, format=image_format, dpi=200)
    return Drawn(draw.__name__, _page.figure_html(figure, caption), image.getvalue())


def draw_page(
    files: Sequence[Path], image_format: str | None, processes: int
) -> tuple[str, dict[tuple[Path, str], bytes]]:
    """The page, and each figure by its file and its name if a format is given for them."""
    verdicts, sections = [], []
    images: dict[tuple[Path, str], bytes] = {}
    for file in files:
        with _files.open(file) as tree:
            rows = [row for row in FIGURES if _applies(row[1], tree, row[0])]
            drawn = [one for one in map_in_processes(partial(_draw, tree, image_format), rows, processes) if one]
            images |= {(file, one.name): one.image for one in drawn if one.image}
            verdicts.append(_page.verdict_html(file.name if len(files) > 1 else "", tree))
            sections.append(_page.section_html(file.name, tree, [one.html for one in drawn]))
    return _page.page_html(verdicts, sections), images
