"""Lets Pillow open and save `.cse` files. Importing `cse2d` registers it.

An opened image is the picture, with a frame for each page. `cse2d.imread` gives the stored values,
and the pages that Pillow has no mode for.
"""

import contextlib
import functools
import io
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile, ImageSequence

from ._arrays import WholeFile
from ._errors import Error, Naming
from ._files import compress
from ._selection import read_array
from ._types import Page

_MAGIC = b"\x89CSE"
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}


@contextlib.contextmanager
def _as_os_errors(name: str) -> Iterator[None]:
    """Pillow's callers expect a bad file to raise `OSError`."""
    try:
        with Naming(name):
            yield
    except Error as error:
        raise OSError(str(error)) from error


def _mode(page: Page, palette: NDArray[Any] | None) -> str | None:
    if palette is not None:
        return "P" if len(palette) <= 256 else _MODES[palette.shape[1]]
    channels = (*page.shape, 1)[2] - (page.colours == "with extra")
    if page.dtype is None:
        return None
    if channels > 1:
        is_picture = page.colours != "other" and page.dtype.kind in "bu" and page.maxval < 1 << 16
        return None if not is_picture else "CMYK" if page.colours == "CMYK" else _MODES[channels]
    if page.dtype.kind == "f":
        return "F"
    if page.dtype.kind == "i" or page.maxval >= 1 << 16:
        return "I" if page.maxval < 1 << 32 else None
    return "1" if page.maxval == 1 else "L" if page.maxval < 256 else "I;16"


def _to_bytes(levels: NDArray[Any], maxval: int) -> NDArray[np.uint8]:
    """Scales to 8 bits. Of 16, the high byte is kept, as in Pillow's own readers."""
    if maxval == 65535:
        levels = levels >> 8
    elif maxval != 255:
        levels = (np.minimum(levels, maxval).astype(np.uint32) * 255 + maxval // 2) // maxval
    return levels.astype(np.uint8, copy=False)


class CseImageFile(ImageFile.ImageFile):
    """A `.cse` file, of which a frame is decoded when it is first needed."""

    format = "CSE"
    format_description = "cse2d"

    def _open(self) -> None:
        assert self.fp is not None
        self._file = WholeFile(self.fp, None, None)
        with _as_os_errors(self._file.name):
            self._pages = self._file.pages()
        if not self._pages:
            raise OSError(f"{self._file.name}: holds no image")
        self.n_frames, self.is_animated = len(self._pages), len(self._pages) > 1
        # Pillow lets go of `fp` when it likes, and closes `_fp` with the image.
        self._fp = self.fp
        self._turn_to(0)

    def _turn_to(self, frame: int) -> None:
        page, palette = self._pages[frame], None
        if page.colours == "palette":
            with _as_os_errors(self._file.name):
                palette = np.asarray(self._file.open().palette(frame, self._file.threads))
        mode = _mode(page, palette)
        if mode is None:
            raise OSError(
                f"{self._file.name}: Pillow has no mode for page {frame}, which is "
                f"{page.shape} {page.dtype}; cse2d.imread reads it"
            )
        self._frame, self._lookup, self._is_loaded = frame, palette, False
        self._mode, self._size = mode, (page.shape[1], page.shape[0])
        self.palette = None

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self._turn_to(frame)
            Image._decompression_bomb_check(self.size)

    def tell(self) -> int:
        return self._frame

    def load(self) -> Any:  # noqa: ANN401 (Pillow does not export the type)
        # An image that was unpickled has its pixels, and nothing of its file.
        if not getattr(self, "_is_loaded", True):
            with _as_os_errors(self._file.name):
                image = self._decode()
            self.im, self.palette, self.readonly, self._is_loaded = image.im, image.palette, 0, True
            if self._exclusive_fp and not self.is_animated and self.fp:
                self.fp.close()
            self.fp = None
        return Image.Image.load(self)

    def _decode(self) -> Image.Image:
        mode, page, lookup = self.mode, self._pages[self._frame], self._lookup
        array = read_array(self._file, self._frame, None, colours=mode != "P")
        if mode == "P" and lookup is not None:
            lowest = -len(lookup) // 2 if array.dtype.kind == "i" else 0
            array = (array.astype(np.int16) - lowest).astype(np.uint8)
        elif mode == "I" and array.max() >= 1 << 31:
            raise OSError(f"{self._file.name}: its values pass 31 bits; cse2d.imread reads them")
        elif mode in ("I", "F", "I;16"):
            array = array.astype({"I": "=i4", "F": "=f4", "I;16": "<u2"}[mode], copy=False)
        elif mode != "1":
            array = _to_bytes(array, page.maxval if lookup is None else np.iinfo(array.dtype).max)
        image = Image.frombytes(mode, self.size, array.data, "raw", "1;8" if mode == "1" else mode)
        if mode == "P" and lookup is not None:
            levels = _to_bytes(lookup, np.iinfo(lookup.dtype).max)
            image.putpalette(levels.tobytes(), _MODES[lookup.shape[1]])
        return image


def _save(image: Image.Image, file: IO[bytes], _: str | bytes, *, save_all: bool = False) -> None:
    """Compresses an uncompressed TIFF file of the image. It takes `effort=` and `threads=`."""
    options = dict(image.encoderinfo)
    effort, threads = options.pop("effort", "default"), options.pop("threads", None)

    def opaque_or_rgba(frame: Image.Image) -> Image.Image:
        """TIFF has no transparent palette entries or colours."""
        has_key = frame.has_transparency_data and frame.mode in ("1", "L", "P", "RGB")
        return frame.convert("RGBA") if has_key else frame.copy()

    images = [image, *options.pop("append_images", [])]
    frames = (frame for own in images for frame in ImageSequence.Iterator(own))
    start = image.tell()
    first, *others = map(opaque_or_rgba, frames if save_all else [image])
    image.seek(start)
    tiff = io.BytesIO()
    options.update(compression="raw", save_all=bool(others), append_images=others)
    first.save(tiff, "TIFF", **options)
    compress(tiff.getbuffer(), file, effort=effort, threads=threads)


Image.register_open(CseImageFile.format, CseImageFile, lambda start: start.startswith(_MAGIC))
Image.register_save(CseImageFile.format, _save)
Image.register_save_all(CseImageFile.format, functools.partial(_save, save_all=True))
Image.register_extension(CseImageFile.format, ".cse")
Image.register_mime(CseImageFile.format, "image/x-cse")
