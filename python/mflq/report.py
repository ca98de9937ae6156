"""The ``mflq-report`` command: one self-contained page of tables and figures."""

import argparse
import atexit
import gc
import os
import shutil
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from mflq._jobs import info
from mflq.errors import Error, FileError, InputError


def _require_free(outputs: Sequence[Path], files: Sequence[Path], force: bool) -> None:
    for index, path in enumerate(outputs):
        if path in outputs[:index]:
            raise InputError(f"{path} would be written twice. Give the files, and the page, different names.")
        if not path.exists():
            continue
        if not path.is_file() or any(path.samefile(file) for file in files):
            raise InputError(f"{path} is an input, or not a regular file. Choose another output.")
        if not force:
            raise FileError(f"{path} already exists. Pass --force to replace it, or choose another output.")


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
    files: Sequence[Path | str],
    output: Path | str,
    figures: Path | str | None = None,
    image_format: str = "png",
    force: bool = False,
    processes: int = 1,
) -> None:
    """Writes one self-contained page of the verdicts, tables and figures of some files.

    Args:
        files: HDF5 files that mflq wrote.
        output: The HTML page to write.
        figures: A folder in which to save each figure too.
        image_format: "png" or "pdf", for those saved figures.
        force: Replace existing outputs.
        processes: How many draw the figures. More than one are forked, which is safe only without other threads.

    Returns:
        Nothing.

    Raises:
        FileError: If a file cannot be read, or an output exists or cannot be written. Outputs are checked first.
        InputError: If an output is one of the inputs.

    Example:
        >>> import mflq.report
        >>> _ = mflq.run(output="run.h5", A=-1, B=1, C=0.3, Q=1, R=1, max_frequency=5, dt=0.02)
        >>> mflq.report.write_report(["run.h5"], "run.html")
    """
    sources, page = list(dict.fromkeys(map(Path, files))), Path(output)
    folder = None if figures is None else Path(figures)
    for file in sources:
        info(file)
    _require_free([page], sources, force)
    if not page.resolve().parent.is_dir() and page.parent != folder:
        raise FileError(f"Cannot write {page}: its folder does not exist. Create it, or choose another output.")

    # Matplotlib and xarray take a second to load, which a refusal should not wait for.
    from mflq._report_figures import draw_page, figure_names

    saved = {}
    if folder is not None:
        saved = {(f, name): folder / f"{f.stem}-{name}.{image_format}" for f in sources for name in figure_names(f)}
    _require_free([page, *saved.values()], sources, force)
    text, images = draw_page(sources, None if folder is None else image_format, processes)
    outputs = {saved[key]: image for key, image in images.items()} | {page: text.encode(errors="replace")}
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
    for path, content in outputs.items():
        _write_whole(path.resolve(), content)


def main(arguments: Sequence[str] | None = None) -> int:
    """The command itself. It returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="mflq-report", description="Writes one self-contained page of tables and figures for mflq files."
    )
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE.h5",
        help="files from run, simulate, learn, design, evaluate, study or import",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="the HTML page to write")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="also save each figure in this folder")
    parser.add_argument("--format", choices=("png", "pdf"), default="png", help="of the saved figures (default: png)")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    options = parser.parse_args(arguments)
    cores = len(os.sched_getaffinity(0)) if threading.active_count() == 1 else 1
    # Loading and drawing make many objects and little garbage, so frequent collections waste a fifth of the time.
    atexit.register(gc.freeze)  # spares the last collection, which frees nothing that the exit would not
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        write_report(options.files, options.output, options.figures, options.format, options.force, cores)
    except (Error, OSError) as error:
        print(f"mflq-report: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        gc.set_threshold(*thresholds)
    print(options.output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
