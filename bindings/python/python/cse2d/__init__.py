"""Read and write `.cse` files: lossless compression of images, volumes and folders of them.

    volume = cse2d.imread("run.nii.gz.cse")
    data = cse2d.encode(volume, effort="fast")
    sample = cse2d.Archive("set.tar.cse").imread("set/0001.png")

Every call releases the GIL. Importing the package teaches Pillow to open and save `.cse` files.
Zarr and numcodecs find the codec `cse2d` by themselves.
"""

import importlib.util

from . import _native
from ._archive import Archive
from ._arrays import decode, encode, imread, pages
from ._errors import DamagedError, Error, TooLargeError, UnsupportedError
from ._files import compress, decompress
from ._types import Effort, Page

__all__ = [
    "Archive",
    "DamagedError",
    "Effort",
    "Error",
    "Page",
    "TooLargeError",
    "UnsupportedError",
    "compress",
    "decode",
    "decompress",
    "encode",
    "imread",
    "pages",
]
__version__ = _native.VERSION

# Tracebacks and pickles give the public names.
for _class in (Archive, DamagedError, Error, Page, TooLargeError, UnsupportedError):
    _class.__module__ = __name__

# Pillow has no entry points.
if importlib.util.find_spec("PIL"):
    importlib.import_module(".pillow_plugin", __name__)
