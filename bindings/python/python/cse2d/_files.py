"""Whole files to `.cse` files, and back."""

from typing import IO, overload

from . import _native
from ._errors import Naming
from ._sources import open_input, open_output
from ._types import Effort, Path, Source, checked_effort, checked_limit, checked_threads


@overload
def compress(
    source: Source,
    output: None = None,
    *,
    effort: Effort = ...,
    all: bool = ...,
    max_pixels: int | None = ...,
    threads: int | None = ...,
) -> bytes: ...
@overload
def compress(
    source: Source,
    output: Path | IO[bytes],
    *,
    effort: Effort = ...,
    all: bool = ...,
    max_pixels: int | None = ...,
    threads: int | None = ...,
) -> None: ...
def compress(
    source: Source,
    output: Path | IO[bytes] | None = None,
    *,
    effort: Effort = "default",
    all: bool = False,
    max_pixels: int | None = None,
    threads: int | None = None,
) -> bytes | None:
    """Compress a file, such as a PNG, TIFF, DICOM or tar file. `decompress` gives every byte back.

    Args:
        source: A path, the file's bytes, or a binary file.
        output: A path or a binary file. Without it, the `.cse` file is returned. A file at that
            path is replaced once the new one is whole.
        effort: "fast", "default" or "best".
        all: Whether to keep a file that is no image, or a broken one, and not refuse it.
        max_pixels: The most pixels of an image. The default is 2**34.
        threads: The most threads. The default is one for each core.

    Raises:
        Error: The file is no image, or is broken.
    """
    options = checked_effort(effort), bool(all), checked_limit(max_pixels)
    opened = open_input(source, is_sequential=True)
    with open_output(output) as write, Naming(opened.name):
        data = _native.compress(opened.native, write, *options, checked_threads(threads))
    return data if output is None else None


@overload
def decompress(
    source: Source, output: None = None, *, max_pixels: int | None = ..., threads: int | None = ...
) -> bytes: ...
@overload
def decompress(
    source: Source,
    output: Path | IO[bytes],
    *,
    max_pixels: int | None = ...,
    threads: int | None = ...,
) -> None: ...
def decompress(
    source: Source,
    output: Path | IO[bytes] | None = None,
    *,
    max_pixels: int | None = None,
    threads: int | None = None,
) -> bytes | None:
    """Restore the original of a `.cse` file, byte for byte. The arguments are as for `compress`.

    Raises:
        DamagedError: The file is truncated or altered. Discard what an open `output` has got.
        Error: It is no `.cse` file.
    """
    limit, opened = checked_limit(max_pixels), open_input(source, is_sequential=True)
    with open_output(output) as write, Naming(opened.name):
        data = _native.decompress(opened.native, write, limit, checked_threads(threads))
    return data if output is None else None
