from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Fields = dict[str, Any]

version: str

class Entry:
    def __init__(self, key: str, value: Any, overrides: bool, /) -> None: ...

class Call:
    def __init__(
        self,
        file: bytes,
        entries: list[Entry],
        output: bytes,
        force: bool,
        resume: bool,
        threads: int | None,
        /,
    ) -> None: ...

class Report:
    def store(self, path: bytes, /) -> None: ...

class Policy:
    def __init__(self, parts: Fields, start: NDArray[np.float64], /) -> None: ...
    def gains_at(self, time: float, /) -> NDArray[np.float64]: ...
    def mean_field_at(self, time: float, /) -> NDArray[np.float64]: ...

class PathChunks:
    def __init__(self, call: Call, paths_per_chunk: int | None, /) -> None: ...
    def names(self) -> Fields: ...
    def next(self) -> Fields | None: ...

class LogFormat:
    def __init__(
        self,
        time: str,
        episode: str,
        states: list[str],
        inputs: list[str],
        axes: list[str],
        decimal: int,
        held: bool | None,
        dt: float | None,
        time_unit: str,
        missing: list[str],
        strict: bool,
        sheet: str,
        interacting: bool,
        population: str,
        discrete: bool,
        date_order: int,
        /,
    ) -> None: ...

class LogTable:
    def __init__(
        self,
        names: list[str],
        kinds: list[int],
        values: NDArray[np.float64],
        origins: list[int],
        texts: list[list[bytes]],
        /,
    ) -> None: ...

def problem_keys() -> list[str]: ...
def has_finite_horizon(call: Call, stored: str, /) -> bool: ...
def value_text(value: float, error: float, /) -> str: ...
def solve(call: Call, /) -> Fields: ...
def simulate(call: Call, /) -> Fields: ...
def run(call: Call, /) -> Fields: ...
def evaluate(call: Call, policy_file: bytes, parts: Fields, agents: list[int], /) -> Fields: ...
def study(
    call: Call,
    paths: list[int],
    dt: list[float],
    repeats: int,
    estimators: list[str],
    target_error: float,
    csv: bytes,
    samplings: list[str],
    /,
) -> Fields: ...
def learn_file(call: Call, data: bytes, held: bool | None, /) -> Fields: ...
def learn_episodes(
    call: Call, episodes: Sequence[Sequence[NDArray[np.float64]]], populations: list[int], form: LogFormat, /
) -> Fields: ...
def learn_table(call: Call, table: LogTable, form: LogFormat, /) -> Fields: ...
def design_file(call: Call, data: bytes, held: bool | None, /) -> Fields: ...
def design_episodes(
    call: Call, episodes: Sequence[Sequence[NDArray[np.float64]]], populations: list[int], form: LogFormat, /
) -> Fields: ...
def design_table(call: Call, table: LogTable, form: LogFormat, /) -> Fields: ...
def read_controller(file: bytes, /) -> Fields: ...
def import_logs(call: Call, files: list[bytes], form: LogFormat, save_paths: int, /) -> Fields: ...
def import_table(call: Call, table: LogTable, form: LogFormat, save_paths: int, /) -> Fields: ...
def split_list(text: str, /) -> list[str]: ...
def info(file: bytes, /) -> Fields: ...
