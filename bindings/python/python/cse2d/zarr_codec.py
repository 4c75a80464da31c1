"""The codec `cse2d` of Zarr's format 3."""

import asyncio
import math
from dataclasses import dataclass
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from ._arrays import decode, encode
from ._errors import DamagedError
from ._types import Effort, checked_effort

# Handing a chunk of fewer samples to another thread takes longer than decoding it.
_SMALL_CHUNK = 1 << 14


@dataclass(frozen=True)
class Cse2dCodec(ArrayBytesCodec):
    """Codes each chunk as a `.cse` file. It is an array's `serializer`, with `compressors=None`.

    A chunk takes one thread, and Zarr codes several chunks at once.

    Args:
        effort: "fast", "default" or "best".
    """

    is_fixed_size = False

    effort: Effort = "default"

    def __post_init__(self) -> None:
        checked_effort(self.effort)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "cse2d", "configuration": {"effort": self.effort}}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        if (dtype := array_spec.dtype.to_native_dtype()).kind not in "buif":
            raise TypeError(f"the codec cse2d takes integers, floats or bools, not {dtype}")
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a compressed chunk depends on its samples")

    def _encode_sync(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        samples = chunk_data.as_numpy_array().astype(chunk_spec.dtype.to_native_dtype(), copy=False)
        data = encode(samples, effort=self.effort, threads=1)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def _decode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        array = decode(chunk_data.as_numpy_array(), threads=1)
        shape, dtype = tuple(chunk_spec.shape), chunk_spec.dtype.to_native_dtype()
        if (array.shape, array.dtype) != (shape, dtype.newbyteorder("=")):
            raise DamagedError(f"a chunk is {array.shape} {array.dtype}, not {shape} {dtype}")
        return chunk_spec.prototype.nd_buffer.from_numpy_array(array.astype(dtype, copy=False))

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        if math.prod(chunk_spec.shape) < _SMALL_CHUNK:
            return self._decode_sync(chunk_data, chunk_spec)
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
