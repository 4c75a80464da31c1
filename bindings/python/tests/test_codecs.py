"""The codecs of numcodecs and Zarr, alone and under Dask."""

import re
import subprocess
import sys
from pathlib import Path

import cse2d
import numcodecs
import numpy as np
import pytest
import zarr
from conftest import assert_same, ramp
from numpy.typing import NDArray

SERIALIZER = {"name": "cse2d", "configuration": {"effort": "fast"}}
COMPRESSOR = {"id": "cse2d", "effort": "fast"}


@pytest.mark.parametrize(
    "array",
    [
        ramp(30, 40, dtype="u2"),
        ramp(30, 40, dtype=">i2"),
        np.asfortranarray(ramp(5, 30, 40)),
        ramp(20, 30).astype(complex),
        np.zeros((0, 3)),
    ],
    ids=["plain", "big-endian", "Fortran", "complex", "empty"],
)
def test_numcodecs_gets_the_same_memory_back(array: NDArray) -> None:
    codec = numcodecs.get_codec(COMPRESSOR)
    assert codec.get_config() == COMPRESSOR
    data, out = codec.encode(array), np.empty_like(array)
    back = codec.decode(data)
    assert back.dtype == array.dtype and back.tobytes("A") == array.tobytes("A")
    codec.decode(data, out)
    assert (out == array).all() and (back == array).all()


def test_numcodecs_takes_plain_bytes() -> None:
    codec, out = numcodecs.get_codec(COMPRESSOR), bytearray(5)
    codec.decode(codec.encode(b"words"), out)
    assert out == b"words"


@pytest.mark.parametrize("dtype", ["?", "u2", ">i2", "f4"])
@pytest.mark.parametrize(
    "options",
    [
        {"serializer": SERIALIZER, "compressors": None},
        {"serializer": SERIALIZER, "compressors": None, "shards": (4, 40, 32)},
        {"compressors": COMPRESSOR, "zarr_format": 2},
        {"compressors": COMPRESSOR, "zarr_format": 2, "order": "F"},
    ],
    ids=["3", "sharded", "2", "Fortran"],
)
def test_a_zarr_array_comes_back(tmp_path: Path, dtype: str, options: dict) -> None:
    array = ramp(3, 30, 40, dtype=dtype)
    stored = zarr.create_array(
        tmp_path, shape=array.shape, dtype=dtype, chunks=(2, 20, 32), **options
    )
    stored[:] = array
    stored[1, 5:25, 7] = array[1, 5:25, 7] = 1
    assert (zarr.open_array(tmp_path)[:] == array).all()


def test_a_chunk_is_a_cse_file_and_a_wrong_one_is_refused(tmp_path: Path) -> None:
    array = ramp(130, 130)
    zarr.create_array(
        tmp_path, data=array, chunks=(130, 130), serializer=SERIALIZER, compressors=None
    )
    assert_same(cse2d.imread(tmp_path / "c/0/0"), array)
    assert_same(zarr.open_array(tmp_path)[:], array)
    (tmp_path / "c/0/0").write_bytes(cse2d.encode([1]))
    with pytest.raises(cse2d.DamagedError, match="a chunk is"):
        zarr.open_array(tmp_path)[:]
    with pytest.raises(TypeError, match="complex"):
        zarr.create_array({}, shape=(4,), dtype=complex, serializer=SERIALIZER)


def test_the_manuals_dask_recipe_converts_a_store(tmp_path: Path) -> None:
    """The recipe never imports cse2d, so its workers must find the codec by its entry point."""
    manual = (Path(__file__).parents[3] / "docs/python.md").read_text()
    (recipe,) = [
        code for code in re.findall(r"```python\n(.*?)```", manual, re.S) if "dask" in code
    ]
    (tmp_path / "convert.py").write_text(recipe)
    array = ramp(3, 30, 40, dtype="u2")
    zarr.create_array(tmp_path / "in.zarr", data=array, chunks=(2, 16, 40), attributes={"a": 1})
    command = [sys.executable, "convert.py", "in.zarr", "out.zarr"]
    subprocess.run(command, cwd=tmp_path, check=True)
    converted = zarr.open_array(tmp_path / "out.zarr")
    assert_same(converted[:], array)
    assert_same(cse2d.imread(tmp_path / "out.zarr/c/0/0/0"), array[:2, :16])
    assert converted.attrs["a"] == 1
