"""The ``mflq-report`` command: one self-contained page of tables and figures."""

import argparse
import io
import os
import shutil
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray
from matplotlib.figure import Figure

from mflq import _files, _page, plots
from mflq.errors import Error, FileError, InputError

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
    ("result", plots.convergence, "The first iteration finds P, K and Lambda, and the second S and Ks."),
    (
        "result",
        plots.estimates,
        "About 19 intervals in 20 should reach the exact value. Entries are correlated, so misses come together.",
    ),
    (
        "mean_field",
        plots.mean_field,
        "The identified route's band covers the learned matrices; the Monte Carlo band takes the gains as given. "
        "Any spread is one standard deviation, from common noise.",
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


def _has_something_to_show(draw: object, group: xarray.DataTree | xarray.DataArray) -> bool:
    if draw is plots.gap:
        return group.sizes["agents"] > 1
    if draw is plots.population:
        return group.sizes["time"] > 0
    if draw is plots.convergence:
        return "history" in group
    if draw is plots.sampling:
        return "sampling" in group and len(set(group["sampling"].data)) > 1
    if draw is plots.set_aside:
        return bool(group.attrs["spikes"] or (group["refresh_period"] > 1).any())
    return True


def _figures(tree: xarray.DataTree) -> Iterator[tuple[str, Figure, str]]:
    for group, draw, caption in FIGURES:
        if group in tree.children and _has_something_to_show(draw, tree[group]):
            yield draw.__name__, draw(tree), caption


def _write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            if path.exists():
                shutil.copymode(path, partial)
            file.write(content)
        partial.replace(path)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror}. Check its folder and the free space.") from error
    finally:
        partial.unlink(missing_ok=True)


def write_report(
    files: Sequence[Path], output: Path, figures: Path | None = None, image_format: str = "png", force: bool = False
) -> None:
    """Writes the page, and each figure to the folder ``figures`` if one is given."""
    outputs: dict[Path, bytes] = {}
    sections = []
    for file in files:
        with _files.open(file) as tree:
            drawn = []
            for name, figure, caption in _figures(tree):
                drawn.append(_page.figure_html(figure, caption))
                if figures is not None:
                    image = io.BytesIO()
                    figure.savefig(image, format=image_format, dpi=200)
                    if (
                        outputs.setdefault(figures / f"{file.stem}-{name}.{image_format}", image.getvalue())
                        != image.getvalue()
                    ):
                        raise InputError(
                            f"Two files are called {file.stem}, so their figures would collide. Rename one."
                        )
            sections.append(_page.section_html(file.name, tree, drawn))
    outputs[output] = _page.page_html(sections).encode(errors="replace")
    for path in filter(Path.exists, outputs):
        if not path.is_file() or any(path.samefile(file) for file in files):
            raise InputError(f"{path} is an input, or not a regular file. Choose another output.")
        if not force:
            raise FileError(f"{path} already exists. Pass --force to replace it, or choose another output.")
    if figures is not None:
        figures.mkdir(parents=True, exist_ok=True)
    for path, content in outputs.items():
        _write_whole(path.resolve(), content)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="mflq-report", description="Writes one self-contained page of tables and figures for mflq files."
    )
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE.h5",
        help="files from run, simulate, learn, evaluate, study or import",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="the HTML page to write")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="also save each figure in this folder")
    parser.add_argument("--format", choices=("png", "pdf"), default="png", help="of the saved figures (default: png)")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    options = parser.parse_args(arguments)
    try:
        write_report(options.files, options.output, options.figures, options.format, options.force)
    except (Error, OSError) as error:
        print(f"mflq-report: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    print(options.output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
