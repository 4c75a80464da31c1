"""Paths, buffers and files, going in and coming out."""

import gzip
import io
import mmap
import os
import threading
from pathlib import Path

import cse2d
import numpy as np
import pytest
from conftest import assert_same, ramp, saved

ARRAY = ramp(30, 40)
PNG = saved(ARRAY)
DATA = cse2d.compress(PNG, effort="fast")


class Trickle(io.RawIOBase):
    """A file that cannot seek, and takes or gives a few bytes at a time."""

    def __init__(self, data: bytes = b"") -> None:
        self.file = io.BytesIO(data)

    def read(self, size: int = -1) -> bytes:
        return self.file.read(min(size, 7))

    def write(self, data: bytes) -> int:
        return self.file.write(data[:7])


def test_every_kind_of_source_is_read_from_its_position(tmp_path: Path) -> None:
    (path := tmp_path / "a.cse").write_bytes(DATA)
    (later := tmp_path / "later").write_bytes(b"abc" + DATA)
    with open(path, "rb") as file, open(later, "rb") as shifted:
        for read in [cse2d.decompress, lambda source: saved(cse2d.imread(source))]:
            zipped = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(b"abc" + DATA)))
            seekers = [shifted, zipped, io.BytesIO(b"abc" + DATA)]
            for seeker in seekers:
                seeker.seek(3)
            file.seek(0)
            buffers = [bytearray(DATA), memoryview(DATA), np.frombuffer(DATA, "u1").repeat(2)[::2]]
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            for source in [path, str(path), file, mapped, Trickle(DATA), *seekers, *buffers]:
                assert read(source) == PNG


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_path_may_be_a_pipe(tmp_path: Path) -> None:
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[DATA]).start()
    assert_same(cse2d.imread(pipe), ARRAY)


def test_an_output_gets_every_byte(tmp_path: Path) -> None:
    path = tmp_path / "a.cse"
    assert cse2d.compress(PNG, path, effort="fast") is None
    assert path.read_bytes() == DATA
    cse2d.decompress(path, output := Trickle())
    assert output.file.getvalue() == PNG
    path.chmod(0o600)
    cse2d.decompress(path, path)
    assert path.read_bytes() == PNG and (os.name == "nt" or path.stat().st_mode & 0o077 == 0)


def test_a_failure_leaves_the_output_as_it_was(tmp_path: Path) -> None:
    (path := tmp_path / "a.png").write_bytes(b"old")
    with pytest.raises(cse2d.DamagedError):
        cse2d.decompress(DATA[:-1], path)
    assert os.listdir(tmp_path) == ["a.png"] and path.read_bytes() == b"old"
    with pytest.raises(FileNotFoundError, match=r"b\.png"):
        cse2d.decompress(DATA, tmp_path / "gone" / "b.png")


def test_what_is_no_image_needs_all() -> None:
    with pytest.raises(cse2d.Error, match="all=True"):
        cse2d.compress(b"words")
    assert cse2d.decompress(cse2d.compress(b"words", all=True)) == b"words"


def test_the_exception_of_a_file_comes_through_unchanged() -> None:
    class Failing(Trickle):
        def read(self, size: int = -1) -> bytes:
            raise ZeroDivisionError("in read")

        def write(self, data: bytes) -> int:
            raise ZeroDivisionError("in write")

    for source, output in [(Failing(), None), (DATA, Failing())]:
        with pytest.raises(ZeroDivisionError):
            cse2d.decompress(source, output)


def test_a_file_may_itself_call_cse2d() -> None:
    class Nested(Trickle):
        def write(self, data: bytes) -> int:
            self.array = cse2d.imread(DATA)
            return len(data)

    cse2d.decompress(DATA, output := Nested())
    assert_same(output.array, ARRAY)
