"""The codec `cse2d` of numcodecs, which is the compressor for arrays in Zarr's format 2."""

import io
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_ndarray, ndarray_copy
from numpy.typing import NDArray

from ._arrays import encode, encode_as_npy
from ._files import decompress
from ._types import Effort, checked_effort


class Cse2d(Codec):  # type: ignore[misc]
    """Codes each chunk as a `.cse` file, on one thread.

    It needs the chunk as an array, with its shape and type: plain bytes compress badly. The chunk
    comes back with its own byte order and layout, as numcodecs requires.

    Args:
        effort: "fast", "default" or "best".
    """

    codec_id = "cse2d"

    def __init__(self, effort: Effort = "default") -> None:
        self.effort = checked_effort(effort)

    def encode(self, buf: object) -> bytes:
        array = buf if isinstance(buf, np.ndarray) else ensure_ndarray(buf)
        if array.dtype.kind in "buif" and array.dtype.isnative and not np.isfortran(array):
            return encode(array, effort=self.effort, threads=1)
        return encode_as_npy(array, self.effort, 1)

    def decode(self, buf: object, out: object = None) -> NDArray[Any]:
        npy = io.BytesIO(decompress(ensure_ndarray(buf), threads=1))
        array: NDArray[Any] = ndarray_copy(np.lib.format.read_array(npy, allow_pickle=False), out)
        return array
