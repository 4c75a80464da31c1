"""Times the package beside its peers, on one thread: `python benchmark.py FOLDER`.

It takes the grey and RGB images in the folder that Pillow opens. It needs the package built for
release, Pillow, imagecodecs, and the program `cse2d` on the PATH.
"""

import argparse
import contextlib
import random
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cse2d
import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import Image

Contender = tuple[Callable[[Any], object], Sequence[Any]]


def load(folder: Path) -> list[NDArray[Any]]:
    arrays = []
    for path in sorted(folder.iterdir()):
        with contextlib.suppress(OSError), Image.open(path) as image:
            if image.mode in ("L", "RGB", "I;16"):
                arrays.append(np.array(image))
    return arrays


def race(task: str, peer: str, theirs: Contender, ours: Contender, rounds: int) -> None:
    """The two take turns, and each is credited with the median of its rounds."""
    times: list[list[float]] = [[], []]
    for _ in range(rounds):
        for own, (call, inputs) in zip(times, (theirs, ours), strict=True):
            start = time.perf_counter()
            for one in inputs:
                call(one)
            own.append((time.perf_counter() - start) / len(inputs) * 1000)
    their_time, our_time = (float(np.median(own)) for own in times)
    print(f"| {task} | {peer} | {their_time:.2f} | {our_time:.2f} | {their_time / our_time:.2f} |")


def encode(array: NDArray[Any]) -> bytes:
    return cse2d.encode(array, effort="fast", threads=1)


def decode(data: bytes) -> NDArray[Any]:
    return cse2d.decode(data, threads=1)


def in_memory(arrays: list[NDArray[Any]], rounds: int) -> str:
    theirs, ours = [imagecodecs.jpegls_encode(own) for own in arrays], list(map(encode, arrays))
    assert all(np.array_equal(decode(data), own) for data, own in zip(ours, arrays, strict=True))
    race("Encode", "JPEG-LS", (imagecodecs.jpegls_encode, arrays), (encode, arrays), rounds)
    race("Decode", "JPEG-LS", (imagecodecs.jpegls_decode, theirs), (decode, ours), rounds)
    return f"{sum(map(len, ours)) / sum(map(len, theirs)):.3f} of JPEG-LS"


def random_samples(task: str, arrays: list[NDArray[Any]], rounds: int) -> str:
    """Writes the arrays as PNG files and archives those. Both are read from the system's cache."""
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name, "set")).mkdir()
        for index, array in enumerate(arrays):
            Image.fromarray(array).save(folder / f"{index}.png")
        subprocess.run(
            ["cse2d", "archive", "-q", "--fast", "--separate", "set"], cwd=name, check=True
        )

        def from_png(path: str) -> NDArray[Any]:
            with Image.open(path) as image:
                return np.asarray(image)

        with cse2d.Archive(Path(name, "set.tar.cse"), threads=1) as archive:
            names = random.Random(0).sample(archive.names, len(archive))
            paths = [f"{name}/{own}" for own in names]
            assert all(map(np.array_equal, map(from_png, paths), map(archive.imread, names)))
            race(task, "Pillow, PNG", (from_png, paths), (archive.imread, names), rounds)
        png_bytes = sum(path.stat().st_size for path in folder.iterdir())
        return f"{Path(name, 'set.tar.cse').stat().st_size / png_bytes:.3f} of PNG"


def tiles(arrays: list[NDArray[Any]], side: int) -> list[NDArray[Any]]:
    """Up to 500 squares of the images, as in a set of thumbnails."""
    squares = [
        array[top : top + side, left : left + side]
        for array in arrays
        for top in range(0, array.shape[0] - side + 1, side)
        for left in range(0, array.shape[1] - side + 1, side)
    ]
    return random.Random(0).sample(squares, min(len(squares), 500))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    arrays, rounds = load(arguments.folder), arguments.rounds
    if not arrays:
        parser.error(f"{arguments.folder} has no grey or RGB image")
    print("| Task | Peer | Peer, ms | cse2d, ms | Times as fast |\n|---|---|--:|--:|--:|")
    sizes = [in_memory(arrays, rounds), random_samples("Random samples", arrays, rounds)]
    for side in (128, 32):
        if squares := tiles(arrays, side):
            sizes.append(random_samples(f"The same, cut to {side}x{side}", squares, rounds))
    print(f"\n{len(arrays)} images. Sizes, in the same order: {', '.join(sizes)}.")


if __name__ == "__main__":
    main()
