"""Pillow opens a `.cse` file as it opens the original."""

import io
import pickle
from pathlib import Path

import cse2d
import numpy as np
import pytest
from conftest import assert_same, packed, ramp, saved
from PIL import Image, ImageSequence

COLOUR = Image.fromarray(ramp(30, 40, 4))
IMAGES = {
    mode: COLOUR.convert(mode) for mode in ["1", "L", "LA", "RGB", "RGBA", "CMYK", "I", "F"]
} | {
    "P": COLOUR.convert("RGB").quantize(40),
    "I;16": Image.fromarray(ramp(30, 40, dtype="u2") * 300),
}


def assert_alike(image: Image.Image, expected: Image.Image) -> None:
    assert (image.mode, image.size) == (expected.mode, expected.size)
    assert image.tobytes() == expected.tobytes()
    if image.mode == "P":
        assert image.convert("RGBA").tobytes() == expected.convert("RGBA").tobytes()


@pytest.mark.parametrize(
    "file",
    [
        *(saved(image, "TIFF") for image in IMAGES.values()),
        saved(IMAGES["1"], "PPM"),
        saved(IMAGES["P"], transparency=3),
        saved(IMAGES["RGB"], "BMP"),
        b"P2 3 1 15 0 7 15",
    ],
    ids=[*IMAGES, "PBM", "transparent", "BMP", "4 bits"],
)
def test_a_file_opens_as_its_original_does(file: bytes) -> None:
    image = Image.open(io.BytesIO(packed(file)))
    assert image.format == "CSE"
    assert_alike(image, Image.open(io.BytesIO(file)))


@pytest.mark.parametrize("mode", IMAGES)
def test_a_saved_image_comes_back(tmp_path: Path, mode: str) -> None:
    IMAGES[mode].save(tmp_path / "a.cse", effort="fast")
    with Image.open(tmp_path / "a.cse") as image:
        assert_alike(pickle.loads(pickle.dumps(image)), IMAGES[mode])
        image.putpixel((0, 0), image.getpixel((9, 9)))
        image.thumbnail((20, 20), Image.Resampling.NEAREST)
        assert image.copy().size == (20, 15)


def test_pages_are_frames(tmp_path: Path) -> None:
    frames = [IMAGES["P"], IMAGES["L"].crop((0, 0, 20, 10)), IMAGES["RGB"]]
    frames[0].save(tmp_path / "a.cse", save_all=True, append_images=frames[1:], effort="fast")
    with Image.open(tmp_path / "a.cse") as image:
        for frame, expected in zip(ImageSequence.Iterator(image), frames, strict=True):
            assert_alike(frame, expected)
        image.seek(0)
        assert_same(np.asarray(image), np.asarray(frames[0]))


def test_a_bad_file_is_an_os_error_and_the_size_limit_holds(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    data = cse2d.encode(ramp(30, 40), effort="fast")
    for file, words in [
        (data[:20], "damaged"),
        (data[:-1] + bytes([data[-1] ^ 1]), "damaged"),
        (packed(b"words"), "no image"),
        (cse2d.encode(ramp(9, 9, 2, dtype="f4"), effort="fast"), "cse2d.imread"),
    ]:
        with pytest.raises(OSError, match=words):
            Image.open(io.BytesIO(file)).load()
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(data))
