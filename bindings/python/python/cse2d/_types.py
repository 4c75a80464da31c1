"""The types of arguments and results, and the checks of the simple ones."""

import operator
import os
from typing import IO, Any, Literal, NamedTuple, SupportsIndex, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

Path: TypeAlias = str | os.PathLike[str] | os.PathLike[bytes]
Source: TypeAlias = Path | bytes | bytearray | memoryview | NDArray[np.uint8] | IO[bytes]
Effort: TypeAlias = Literal["fast", "default", "best"]
Crop: TypeAlias = tuple[int, int, int, int]
Pages: TypeAlias = SupportsIndex | slice
Colours: TypeAlias = Literal[
    "direct", "white is zero", "palette", "YCbCr", "premultiplied", "with extra", "CMYK", "other"
]

_EFFORTS = get_args(Effort)
_MOST_THREADS = 1024


class Page(NamedTuple):
    """A page, frame or slice, as `imread` gives its stored values."""

    shape: tuple[int, ...]
    """The rows, the columns, and the channels if there are several."""
    dtype: np.dtype[Any] | None
    """None for floats of a width that NumPy lacks."""
    colours: Colours
    """What the channels stand for. "direct" is grey or RGB, with alpha or without."""
    maxval: int
    """The largest value that an integer may have, such as 4095 for 12 bits. 1 for floats."""


def checked_effort(effort: Effort) -> Effort:
    if effort not in _EFFORTS:
        raise ValueError(f"effort must be 'fast', 'default' or 'best', not {effort!r}")
    return effort


def checked_threads(threads: int | None) -> int:
    """The count for the native half, where 0 means every core."""
    count = 0 if threads is None else operator.index(threads)
    if not 0 <= count <= _MOST_THREADS:
        raise ValueError(f"threads must be None or from 1 to {_MOST_THREADS}, not {threads}")
    return count


def checked_limit(max_pixels: int | None) -> int | None:
    if max_pixels is not None and operator.index(max_pixels) < 1:
        raise ValueError(f"max_pixels must be None or positive, not {max_pixels}")
    return max_pixels and min(operator.index(max_pixels), 2**64 - 1)
