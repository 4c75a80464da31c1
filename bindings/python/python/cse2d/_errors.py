"""The package's exceptions, and how the library's errors become them."""

import re
from types import TracebackType

from . import _native


class Error(ValueError):
    """A file cannot be read or compressed. The message names it, and gives the cause."""


class DamagedError(Error):
    """A `.cse` file is truncated or altered."""


class UnsupportedError(Error):
    """The file is sound, but cannot give what was asked for."""


class TooLargeError(Error):
    """An image is past `max_pixels` or another limit, or does not fit in memory."""


_KINDS = {"damaged": DamagedError, "unsupported": UnsupportedError, "too large": TooLargeError}

# The library's advice is worded for the command line, where pages count from 1.
_ADVICE = {
    "cannot convert: ": "",
    "; -c without --to gives the original": "",
    "--all": "all=True",
    "--max-pixels": "max_pixels=",
    "--page picks others": "page= picks others, and decompress gives the original",
    "--page": "page=",
    "--crop": "crop=",
    "allows; use .tif": "allows; leave out colours=True",
}


class Naming:
    """A context in which the library's errors become the package's, and name what was read."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name = name

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, _: type[BaseException] | None, error: BaseException | None, __: TracebackType | None
    ) -> None:
        if isinstance(error, _native.Failure):
            kind, message = error.args
            for theirs, ours in _ADVICE.items():
                message = message.replace(theirs, ours)
            message = re.sub(r"(?<=\bpage )\d+", lambda number: str(int(number[0]) - 1), message)
            raise _KINDS.get(kind, Error)(f"{self.name}: {message}") from None
