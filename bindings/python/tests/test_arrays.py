"""Any array comes back."""

import gc
import io
from pathlib import Path

import cse2d
import numpy as np
import pytest
from conftest import Program, assert_same, ramp
from numpy.typing import NDArray

TYPES = ["?", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8", ">u2", ">i4", ">f8"]


@pytest.mark.parametrize("dtype", TYPES)
def test_every_type_comes_back_smaller(dtype: str) -> None:
    array = ramp(2, 40, 50, dtype=dtype)
    data = cse2d.encode(array, effort="fast")
    assert_same(cse2d.decode(data), array)
    assert len(data) < array.nbytes * 0.6


@pytest.mark.parametrize(
    "array",
    [
        np.array(7.5),
        np.zeros(0, "u2"),
        np.zeros((3, 0, 4), ">f4"),
        ramp(300),
        ramp(1, 1, 1),
        ramp(30, 40, 1),
        ramp(20, 30, 3),
        ramp(2, 1, 2, 1, 2, 2, 1, 3, 5, 6, dtype="i2"),
        ramp(30, 40, dtype="u2")[::-1, ::-3],
        ramp(5, 30, 40).transpose(2, 0, 1),
        np.asfortranarray(ramp(30, 40, dtype="f4")),
        np.broadcast_to(ramp(40), (30, 40)),
        np.frombuffer(bytes(range(201)), "u4", offset=1),
        np.array([np.nan, -np.nan, np.inf, -0.0, 5e-324] * 40),
        np.array([-(2**63), 2**63 - 1] * 99),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}{array.strides}",
)
def test_odd_axes_strides_and_values_come_back(array: NDArray) -> None:
    assert_same(cse2d.decode(cse2d.encode(array, effort="fast")), array)


def test_long_doubles_and_lists_come_back() -> None:
    thirds = ramp(4, 5, dtype=np.longdouble) / 3
    back = cse2d.decode(cse2d.encode(thirds))
    assert back.dtype == thirds.dtype and (back == thirds).all()
    assert cse2d.decode(cse2d.encode([[1, 2], [3, 4]])).tolist() == [[1, 2], [3, 4]]


def test_a_result_is_an_ordinary_array() -> None:
    row = cse2d.decode(cse2d.encode(ramp(30, 40, dtype="f8"), effort="fast"))[7]
    gc.collect()
    row += 1
    assert row.flags.aligned and (row == ramp(30, 40, dtype="f8")[7] + 1).all()


def test_more_effort_gives_fewer_bytes_and_threads_change_none() -> None:
    array = ramp(32, 40)
    fast, default, best = (cse2d.encode(array, effort=own) for own in ("fast", "default", "best"))
    assert len(best) <= len(default) < len(fast)
    assert cse2d.encode(array, threads=1) == cse2d.encode(array, threads=5) == default
    assert_same(cse2d.decode(best), array)


def test_the_original_is_a_npy_file_and_the_program_opens_it(
    program: Program, tmp_path: Path
) -> None:
    array = ramp(3, 20, 30, dtype="i2")
    (tmp_path / "a.npy.cse").write_bytes(cse2d.encode(array, effort="fast"))
    assert_same(np.load(io.BytesIO(program("decompress", "-c", "a.npy.cse"))), array)


@pytest.mark.parametrize(
    "array",
    [np.zeros(3, complex), np.array(["a"]), np.array([None]), np.zeros(2, "M8[s]"), np.ma.zeros(3)],
)
def test_other_types_are_refused(array: NDArray) -> None:
    with pytest.raises(TypeError):
        cse2d.encode(array)


@pytest.mark.parametrize("option", [{"effort": "quick"}, {"threads": -1}, {"threads": 10**9}])
def test_a_bad_option_is_named(option: dict) -> None:
    with pytest.raises(ValueError, match=next(iter(option))):
        cse2d.encode(ramp(4, 4), **option)
