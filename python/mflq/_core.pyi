from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

version: str

class Call:
    def __init__(
        self,
        file: bytes,
        text: str,
        overrides: list[str],
        output: bytes,
        force: bool,
        resume: bool,
        threads: int | None,
        /,
    ) -> None: ...

def problem_keys() -> list[str]: ...
def solve(call: Call, /) -> str: ...
def simulate(call: Call, /) -> str: ...
def run(call: Call, /) -> str: ...
def evaluate(call: Call, policy_file: bytes, matrices: list[NDArray[np.float64]], agents: list[int], /) -> str: ...
def study(
    call: Call,
    paths: list[int],
    dt: list[float],
    repeats: int,
    estimators: list[int],
    target_error: float,
    csv: bytes,
    /,
) -> str: ...
def learn_file(call: Call, data: bytes, /) -> str: ...
def learn_episodes(call: Call, episodes: Sequence[Sequence[NDArray[np.float64]]], held: bool, /) -> str: ...
def import_logs(
    call: Call,
    files: list[bytes],
    time: str,
    episode: str,
    states: list[str],
    inputs: list[str],
    axes: list[str],
    decimal: int,
    held: bool,
    save_paths: int,
    /,
) -> str: ...
def info(file: bytes, /) -> str: ...
