from __future__ import annotations

from pathlib import Path


class Error(Exception):
    """Input that is refused. Its text is what the command prints."""

    def __init__(self, text: str, code: str, cause: str, remedy: str, file: Path | None, line: int | None) -> None:
        # With every argument, so that it can be pickled.
        super().__init__(text, code, cause, remedy, file, line)
        self.code = code
        """A name for this kind of error, such as `undriven-net`."""
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        return str(self.args[0])


class InputWarning(Error, UserWarning):
    """Input that is doubtful, but can be used."""
