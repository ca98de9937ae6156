"""The file that a result's job wrote."""

import os
from pathlib import Path


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class WrittenFile:
    """Remembers which file it was, because a later job may put another under the same name."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(os.fsdecode(path)).absolute()
        self._stamp = _stamp(self.path)

    def is_unchanged(self) -> bool:
        return _stamp(self.path) == self._stamp
