"""Paths, buffers and files, in the forms that the native half reads and writes."""

import contextlib
import io
import os
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple, cast

from ._types import Path, Source

_UNKNOWN_LENGTH = 2**64 - 1


class Input(NamedTuple):
    name: str
    """What an error calls it."""
    native: "str | bytes | memoryview | tuple[Callable[[int, int], bytes], int]"
    portable: object
    """The source from which another process can open it again."""


def open_input(source: Source, *, is_sequential: bool = False) -> Input:
    """A pipe is read into memory, unless the reader `is_sequential`."""
    if isinstance(source, bytes):
        return Input("the data", source, source)
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        # This raises the usual errors, with the file's name.
        with open(path, "rb", buffering=0) as file:
            if file.seekable():
                return Input(path, path, os.path.abspath(path))
            return open_input(file.readall())._replace(name=path)
    # A memory map is both a buffer and a file, and is quicker as a buffer.
    with contextlib.suppress(TypeError):
        view = memoryview(cast(Any, source))
        flat = view.cast("B") if view.c_contiguous and view.nbytes else view.tobytes()
        return Input("the data", flat, flat)
    if isinstance(source, io.TextIOBase):
        raise TypeError("the file is open as text; open it with mode 'rb'")
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path, bytes or a binary file, not {type(source).__name__}")
    return _open_file(cast(IO[bytes], source), is_sequential)


def _open_file(file: IO[bytes], is_sequential: bool) -> Input:
    """The input starts at the file's present position."""
    path = getattr(file, "name", None)
    name = os.fsdecode(path) if isinstance(path, str | bytes) and path else "the file"
    if is_sequential:
        return Input(name, (lambda _, size: bytes(file.read(size)), _UNKNOWN_LENGTH), file)
    if isinstance(file, io.BytesIO):
        return open_input(memoryview(file.getvalue())[file.tell() :])._replace(name=name)
    if not (hasattr(file, "seekable") and file.seekable()):
        return open_input(file.read())._replace(name=name)

    start = file.tell()
    file.seek(0, os.SEEK_END)
    length = max(file.tell() - start, 0)
    file.seek(start)
    if isinstance(getattr(file, "raw", file), io.FileIO) and hasattr(os, "pread"):
        # The children of a fork share a file's position, and this does not use it.
        def read_in_place(offset: int, size: int) -> bytes:
            return os.pread(file.fileno(), size, start + offset)

        is_named = start == 0 and os.path.isfile(name)
        return Input(name, (read_in_place, length), os.path.abspath(name) if is_named else file)

    # A lock for each process, since a fork may copy one that is held.
    locks: dict[int, threading.Lock] = {}

    def read(offset: int, size: int) -> bytes:
        with locks.setdefault(os.getpid(), threading.Lock()):
            file.seek(start + offset)
            try:
                return bytes(file.read(size))
            finally:
                file.seek(start)

    return Input(name, (read, length), file)


@contextlib.contextmanager
def open_output(output: Path | IO[bytes] | None) -> Iterator[Callable[[bytes], None] | None]:
    """Gives a function that writes bytes. A regular file appears whole or not at all."""
    if output is None:
        yield None
    elif not isinstance(output, str | os.PathLike):
        if not hasattr(output, "write"):
            raise TypeError(f"output must be a path or a binary file, not {type(output).__name__}")
        yield _writer(output)
    elif os.path.exists(output) and not os.path.isfile(output):
        with open(output, "wb") as device:
            yield _writer(device)
    else:
        path = os.path.realpath(os.fsdecode(output))
        part = os.path.join(os.path.dirname(path), f".cse2d-{os.urandom(6).hex()}.part")
        # A file that is replaced does not become more open than it was.
        mode = os.stat(path).st_mode & 0o777 if os.path.exists(path) else 0o666
        try:
            with open(part, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield _writer(file)
                file.flush()
                os.fsync(file.fileno())
            os.replace(part, path)
        except OSError as error:
            if error.filename == part:
                error.filename = os.fspath(output)
            raise
        finally:
            with contextlib.suppress(OSError):
                os.remove(part)


def _writer(file: IO[bytes]) -> Callable[[bytes], None]:
    def write(data: bytes) -> None:
        # A file without a buffer may take only a part.
        while (count := file.write(data)) is not None and count < len(data):
            data = data[count:]

    return write
