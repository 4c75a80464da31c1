"""NumPy arrays to `.cse` files, and the pixels of any `.cse` file to arrays."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Naming
from ._files import compress
from ._selection import Wanted, describe, read_array
from ._sources import open_input
from ._types import (
    Crop,
    Effort,
    Page,
    Pages,
    Source,
    checked_effort,
    checked_limit,
    checked_threads,
)


class WholeFile:
    """All of a `.cse` file, as a `Picture`."""

    def __init__(self, source: Source, max_pixels: int | None, threads: int | None) -> None:
        self.limit, self.threads = checked_limit(max_pixels), checked_threads(threads)
        self.name, self.native, _ = open_input(source)
        self.archive: _native.Archive | None = None

    def open(self) -> _native.Archive:
        """The file, open for several requests. One alone is quicker without its list of members."""
        self.archive = self.archive or _native.Archive(self.native, self.limit, self.threads)
        return self.archive

    def decode(self, wanted: Wanted) -> _native.Samples:
        if self.archive:
            return self.archive.decode_array(None, wanted, self.threads)
        return _native.decode_array(self.native, wanted, self.limit, self.threads)

    def pages(self) -> list[Page]:
        return describe(self.open(), None, self.threads)

    def restore(self, write: Callable[[bytes], None]) -> None:
        _native.decompress(self.native, write, self.limit, self.threads)


def imread(
    source: Source,
    *,
    page: Pages | None = None,
    crop: Crop | None = None,
    colours: bool = False,
    max_pixels: int | None = None,
    threads: int | None = None,
) -> NDArray[Any]:
    """Read the pixels of a `.cse` file, whatever its original was.

    The values are those that the original stores, in their own type and this machine's byte order.
    No scaling or rotation is applied. A volume has all its axes, slowest first. Any other file
    gives the pages if there are several, the rows, the columns, and the channels if there are
    several. The channels of a whole planar TIFF file come before its rows, as in tifffile.

    Args:
        source: A path, the file's bytes, or a binary file, which is read from its position on.
        page: A page, frame or 2-D slice, counted from 0, or a slice of consecutive ones. Only the
            parts of the file that hold them are read.
        crop: `(left, top, width, height)` of each page, in pixels.
        colours: Whether to give the picture and not the stored values: RGB or RGBA for a palette's
            indices and for YCbCr, and zero for black.
        max_pixels: The most pixels of a page. The default is 2**34.
        threads: The most threads. The default is one for each core.

    Raises:
        UnsupportedError: The pages differ in shape or type, or there are none.
        IndexError: There is no such page.
        DamagedError: The file is truncated or altered.
        Error: It is no `.cse` file.
    """
    return read_array(WholeFile(source, max_pixels, threads), page, crop, colours)


def pages(source: Source, *, threads: int | None = None) -> list[Page]:
    """Describe each page, frame or 2-D slice of a `.cse` file, mostly without decoding any."""
    file = WholeFile(source, None, threads)
    with Naming(file.name):
        return file.pages()


def encode(array: ArrayLike, *, effort: Effort = "default", threads: int | None = None) -> bytes:
    """Compress an array of integers, floats or bools, with any strides and axes, to a `.cse` file.

    `decode` gives the array back, and `cse2d decompress` gives a `.npy` file. The last two axes are
    coded as rows and columns, unless a short one follows them, which is taken for channels.

    Args:
        array: It must not change during the call.
        effort: "fast", "default" or "best".
        threads: The most threads. The default is one for each core.
    """
    if isinstance(array, np.ma.MaskedArray):
        raise TypeError("a masked array would lose its mask; encode its .data and its .mask")
    samples = np.asarray(array)
    dtype = samples.dtype
    if dtype.kind not in "buif":
        raise TypeError(f"an array must be of integers, floats or bools, not of {dtype}")
    samples = np.asarray(samples, dtype.newbyteorder("="), order="C")
    if samples.size == 0 or dtype.itemsize > 8:
        return encode_as_npy(samples, effort, threads)
    flat = samples.reshape(-1).view(np.uint8).data
    with Naming("the array"):
        return _native.encode_array(
            flat, samples.shape, dtype.str[1:], checked_effort(effort), checked_threads(threads)
        )


def encode_as_npy(array: NDArray[Any], effort: Effort, threads: int | None) -> bytes:
    """Compresses the `.npy` file of an array of any type, byte order and layout, from a copy."""
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return compress(file.getbuffer(), effort=effort, threads=threads)


def decode(
    data: Source, *, max_pixels: int | None = None, threads: int | None = None
) -> NDArray[Any]:
    """Give back the array that `encode` took, in this machine's byte order. See also `imread`."""
    return read_array(WholeFile(data, max_pixels, threads), None, None, False)
