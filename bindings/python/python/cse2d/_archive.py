"""The members of an archive, by name and in any order."""

import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any, Self

from numpy.typing import NDArray

from . import _native
from ._errors import Naming, UnsupportedError
from ._selection import Wanted, describe, read_array
from ._sources import open_input
from ._types import Crop, Page, Pages, Source, checked_limit, checked_threads


class _Member:
    """One member, as a `Picture`."""

    def __init__(self, archive: _native.Archive, index: int, name: str, threads: int) -> None:
        self.archive, self.index, self.name, self.threads = archive, index, name, threads

    def decode(self, wanted: Wanted) -> _native.Samples:
        return self.archive.decode_array(self.index, wanted, self.threads)

    def pages(self) -> list[Page]:
        return describe(self.archive, self.index, self.threads)

    def restore(self, write: Callable[[bytes], None]) -> None:
        self.archive.read(self.index, write, self.threads)


class Archive:
    """The files in what `cse2d archive` wrote, or in the `.cse` file of any tar file.

    A call reads only what its member needs, and damage fails only the members that it hit. Threads
    may share an archive. It works after a fork, and it is pickled as its path, so a data loader can
    hand it to its workers.

    Args:
        source: A path, the archive's bytes, or a binary file, which must stay open.
        max_pixels: The most pixels of a page. The default is 2**34.
        threads: The most threads of a call that does not say. The default is one for each core.

    Raises:
        UnsupportedError: The original is no tar file.
        Error: It is no `.cse` file.
    """

    names: list[str]
    """The path of each file, in the archive's order. Folders and symbolic links are left out."""

    def __init__(
        self, source: Source, *, max_pixels: int | None = None, threads: int | None = None
    ) -> None:
        self._limit, self._threads = checked_limit(max_pixels), checked_threads(threads)
        self._name, native, self._portable = open_input(source)
        with Naming(self._name):
            archive = _native.Archive(native, self._limit, self._threads)
        paths = archive.files()
        if not paths:
            raise UnsupportedError(f"{self._name}: holds one file and no archive; imread reads it")
        if damage := archive.damage():
            warnings.warn(f"{self._name}: {damage}; some members may be lost", stacklevel=2)
        # Of two files with one name, the later stays, as with tar.
        self._indices = {
            path.decode(errors="surrogateescape"): index
            for index, path in enumerate(paths)
            if path is not None
        }
        self.names = list(self._indices)
        self._archive: _native.Archive | None = archive

    def read(self, name: str, *, threads: int | None = None) -> bytes:
        """Restore a file, byte for byte.

        Raises:
            KeyError: There is no such file.
            DamagedError: Damage has lost it.
        """
        member = self._member(name, threads)
        with Naming(member.name):
            return member.archive.read(member.index, None, member.threads)

    def imread(
        self,
        name: str,
        *,
        page: Pages | None = None,
        crop: Crop | None = None,
        colours: bool = False,
        threads: int | None = None,
    ) -> NDArray[Any]:
        """Read the pixels of a file, as `cse2d.imread` would if it had been compressed alone."""
        return read_array(self._member(name, threads), page, crop, colours)

    def pages(self, name: str) -> list[Page]:
        """Describe each page of a file. One that is no image has none."""
        member = self._member(name, None)
        with Naming(member.name):
            return member.pages()

    def close(self) -> None:
        """Close the archive, but not a file object that it was given."""
        self._archive = self._portable = None

    def _open(self) -> _native.Archive:
        if self._archive is None:
            raise ValueError(f"{self._name}: the archive is closed")
        return self._archive

    def _member(self, name: str, threads: int | None) -> _Member:
        if not isinstance(name, str):
            raise TypeError(f"a member's name is a str, not {type(name).__name__}")
        if name not in self._indices:
            raise KeyError(f"{self._name}: has no file {name}")
        count = self._threads if threads is None else checked_threads(threads)
        return _Member(self._open(), self._indices[name], f"{self._name}: {name}", count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __contains__(self, name: object) -> bool:
        return name in self._indices

    def __repr__(self) -> str:
        return f"<cse2d.Archive of {len(self)} files in {self._name}>"

    def __reduce__(self) -> tuple[Callable[[Any], Self], tuple[object]]:
        self._open()
        source = self._portable
        reopen = functools.partial(type(self), max_pixels=self._limit, threads=self._threads)
        return reopen, (bytes(source) if isinstance(source, memoryview) else source,)
