"""What the two calibration scripts share: choosing families of logs, and trying many seeds of each."""

import argparse
import multiprocessing
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Outcome = TypeVar("Outcome")


def family_parser(description: str, first: int, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("words", nargs="*", help="run only the families whose names contain one of these")
    parser.add_argument("--first", type=int, default=first, help="the first seed")
    parser.add_argument("--seeds", type=int, default=seeds, help="logs in each family")
    return parser


def run_families(
    try_one: Callable[[str, int], Outcome], families: Iterable[str], options: argparse.Namespace
) -> Iterator[tuple[str, list[Outcome]]]:
    """Each chosen family's name and outcomes, as soon as they are ready."""
    names = [name for name in families if any(word in name for word in options.words or [""])]
    if not names:
        raise SystemExit(f"No family has such a name. The families are: {'; '.join(families)}")
    seeds = range(options.first, options.first + options.seeds)
    with multiprocessing.Pool() as pool:
        running = [pool.starmap_async(try_one, [(name, seed) for seed in seeds], 1) for name in names]
        for name, family in zip(names, running, strict=True):
            yield name, family.get()
