"""Reads pages of a file or a member as an array, and explains a request that it cannot meet."""

import collections
import io
import operator
import sys
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import Naming, UnsupportedError
from ._types import Crop, Page, Pages

Wanted = tuple[tuple[int, int] | None, Crop | None, bool]
NPY_MAGIC = b"\x93NUMPY"


class Picture(Protocol):
    """A file or a member that may hold pages."""

    name: str

    def decode(self, wanted: Wanted) -> _native.Samples: ...
    def pages(self) -> list[Page]: ...
    def restore(self, write: Callable[[bytes], None]) -> None: ...


def describe(archive: _native.Archive, member: int | None, threads: int) -> list[Page]:
    return [
        Page(shape if shape[2] > 1 else shape[:2], np.dtype(name) if name else None, colours, top)
        for shape, name, colours, top in archive.pages(member, threads)
    ]


def read_array(
    picture: Picture, page: Pages | None, crop: Crop | None, colours: bool
) -> NDArray[Any]:
    region = None if crop is None else _checked_crop(crop)
    naming = Naming(picture.name)
    with naming:
        span = None if page is None else _span(picture, page)
    try:
        with naming:
            array = np.asarray(picture.decode((span, region, bool(colours))))
    except UnsupportedError:
        with naming:
            pages = picture.pages()
            if not pages and span is None and region is None:
                whole = _load_npy(picture)
                if whole is not None:
                    return whole
        _explain(picture.name, pages, span, region)
        raise
    is_one_of_a_slice = isinstance(page, slice) and span is not None and span[0] == span[1]
    return array[np.newaxis] if is_one_of_a_slice else array


def _checked_crop(crop: Crop) -> Crop:
    try:
        left, top, width, height = (operator.index(number) for number in crop)
    except (TypeError, ValueError):
        raise TypeError(f"crop must be (left, top, width, height), not {crop!r}") from None
    if min(left, top) < 0 or min(width, height) < 1 or max(left, top, width, height) > sys.maxsize:
        raise ValueError(f"crop must be (left, top, width, height) within the page, not {crop!r}")
    return left, top, width, height


def _span(picture: Picture, page: Pages) -> tuple[int, int]:
    """The first and the last page that are wanted."""
    if isinstance(page, slice):
        count = len(picture.pages())
        wanted = range(count)[page]
        if wanted.step != 1 or not wanted:
            raise IndexError(f"{picture.name}: {page} gives no consecutive pages of its {count}")
        return wanted[0], wanted[-1]
    try:
        number = operator.index(page)
    except TypeError:
        raise TypeError(f"page must be an integer or a slice, not {page!r}") from None
    if not 0 <= number < sys.maxsize:
        count = len(picture.pages())
        if not -count <= number < 0:
            raise _no_page(picture.name, number, count)
        number += count
    return number, number


def _no_page(name: str, number: int, count: int) -> IndexError:
    return IndexError(f"{name}: has no page {number}; it has {count}, counted from 0")


def _explain(name: str, pages: list[Page], span: tuple[int, int] | None, crop: Crop | None) -> None:
    """Raises an error in Python's terms if the request is at fault."""
    if not pages:
        return
    first, last = span or (0, len(pages) - 1)
    if last >= len(pages):
        raise _no_page(name, last, len(pages)) from None
    wanted = pages[first : last + 1]
    if crop:
        left, top, width, height = crop
        for number, (shape, *_) in enumerate(wanted, first):
            if top + height > shape[0] or left + width > shape[1]:
                raise UnsupportedError(
                    f"{name}: the crop (left, top, width, height) = {crop} reaches outside "
                    f"page {number}, which is {shape[1]} wide and {shape[0]} high"
                ) from None
    kinds = collections.Counter((page.shape[2 if crop else 0 :], page.dtype) for page in wanted)
    if len(kinds) > 1:
        some = [f"{count} of {shape} {dtype}" for (shape, dtype), count in kinds.most_common(3)]
        raise UnsupportedError(
            f"{name}: its pages differ ({', '.join(some)}{', ...' if len(kinds) > 3 else ''}), so "
            f"they make no one array; read each with page={first} to page={last}, and see "
            "pages() for their shapes"
        ) from None


class _NoNpy(Exception):
    pass


def _load_npy(picture: Picture) -> NDArray[Any] | None:
    """The array of a `.npy` file that has no pages: an empty one, or one of an unusual type."""
    file = io.BytesIO()

    def write(data: bytes) -> None:
        if file.tell() == 0 and not data.startswith(NPY_MAGIC):
            raise _NoNpy
        file.write(data)

    try:
        picture.restore(write)
        file.seek(0)
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))
    except (_NoNpy, ValueError):
        return None
