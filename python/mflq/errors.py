"""What mflq raises. Every message names a cause and a remedy."""


class Error(Exception):
    """Base of all of mflq's errors."""


class InputError(Error, ValueError):
    """A bad setting, matrix or request."""


class FileError(Error, OSError):
    """A file that cannot be read or written."""


class NoAnswer(Error, RuntimeError):
    """The request is valid, but it has no answer that can be trusted."""


class NoStabilizingSolution(NoAnswer):
    """A Riccati equation has no stabilizing solution."""


class InsufficientData(NoAnswer):
    """The data do not determine the gains."""


class Diverged(NoAnswer):
    """A simulated path left the range of floating-point numbers."""


class MflqWarning(UserWarning):
    """A reason to doubt a result. It is also in the result's ``warnings``, and its ``code`` in ``warning_codes``."""

    def __init__(self, *arguments: object, code: str = "") -> None:
        super().__init__(*arguments)
        self.code = code
