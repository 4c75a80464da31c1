"""Small generated images, and files of them from the field's own writers."""

import io
import os
import subprocess
import tarfile
from collections.abc import Callable
from pathlib import Path

import cse2d
import numpy as np
import pytest
from numpy.typing import DTypeLike, NDArray
from PIL import Image

Program = Callable[..., bytes]


def ramp(*shape: int, dtype: DTypeLike = np.uint8, seed: int = 0) -> NDArray:
    """Slopes with a little noise, which are worth coding. Signed types get negative values."""
    slopes = sum((axis + 1) * index for axis, index in enumerate(np.indices(shape, sparse=True)))
    values = (slopes + seed + np.random.default_rng(seed).integers(0, 3, shape)) % 200
    kind = np.dtype(dtype).kind
    return np.asarray(values > 99 if kind == "b" else values - 100 * (kind != "u")).astype(dtype)


def saved(image: Image.Image | NDArray, kind: str = "PNG", **options: object) -> bytes:
    file = io.BytesIO()
    picture = image if isinstance(image, Image.Image) else Image.fromarray(image)
    picture.save(file, kind, **options)
    return file.getvalue()


def packed(file: bytes) -> bytes:
    return cse2d.compress(file, effort="fast", all=True)


def tar_of(files: dict[str, bytes], mode: str = "w") -> bytes:
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as tar:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            member.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            tar.addfile(member, io.BytesIO(data))
    return file.getvalue()


def assert_same(array: NDArray, expected: NDArray) -> None:
    """The same shape, type and bits, whatever the byte order and the strides."""
    native = expected.astype(expected.dtype.newbyteorder("="))
    assert (array.shape, array.dtype) == (native.shape, native.dtype)
    assert array.tobytes() == native.tobytes()


@pytest.fixture
def program(tmp_path: Path) -> Program:
    """Runs the program that $CSE2D names, in the test's folder, and returns its output."""
    path = os.environ.get("CSE2D") or pytest.skip("CSE2D does not name the program")
    return lambda *arguments: subprocess.check_output([path, *arguments], cwd=tmp_path)
