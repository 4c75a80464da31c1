"""`imread` gives what the field's readers give, and explains what it cannot give."""

import gzip
import io
from pathlib import Path

import cse2d
import nibabel
import numpy as np
import pydicom
import pytest
import tifffile
from conftest import assert_same, packed, ramp, saved, tar_of
from numpy.typing import NDArray
from PIL import Image


def tiff_of(*pages: NDArray, **options: object) -> bytes:
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for page in pages:
            writer.write(page, **options)
    return file.getvalue()


def dicom_of(frames: NDArray, interpretation: str, bits: int, **more: object) -> bytes:
    data, file = pydicom.Dataset(), io.BytesIO()
    data.set_pixel_data(frames, interpretation, bits)
    data.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    data.update(more)
    data.save_as(file, enforce_file_format=True)
    return file.getvalue()


def test_a_nifti_volume_has_all_its_axes_slowest_first() -> None:
    volume = ramp(26, 34, 5, 3, dtype="i2")
    file = gzip.compress(nibabel.Nifti1Image(volume, np.eye(4)).to_bytes())
    assert_same(cse2d.imread(packed(file)), volume.T)
    assert_same(cse2d.imread(packed(file), page=6), volume.T[1, 1])
    archive = cse2d.Archive(packed(tar_of({"a.nii.gz": file, "b.png": saved(ramp(20, 30))})))
    assert_same(archive.imread("a.nii.gz"), volume.T)


def test_dicom_frames_are_those_of_pydicom() -> None:
    file = dicom_of(ramp(3, 30, 40, dtype="i2"), "MONOCHROME2", 12)
    assert_same(cse2d.imread(packed(file)), pydicom.dcmread(io.BytesIO(file)).pixel_array)
    assert cse2d.pages(packed(file)) == [cse2d.Page((30, 40), np.dtype("i2"), "direct", 2047)] * 3


@pytest.mark.parametrize("dtype", ["u1", ">u2", "i4", "f2", "f8"])
def test_a_tiff_stack_keeps_its_type(dtype: str) -> None:
    stack = ramp(5, 30, 40, dtype=dtype)
    assert_same(cse2d.imread(packed(tiff_of(stack, compression="zlib"))), stack)


def test_a_planar_tiff_file_is_tifffiles_and_its_page_has_the_channels_last() -> None:
    planes = ramp(3, 30, 40)
    data = packed(tiff_of(planes, photometric="rgb", planarconfig="separate"))
    assert_same(cse2d.imread(data), planes)
    assert_same(cse2d.imread(data, page=0), planes.transpose(1, 2, 0))


def test_a_jpeg_file_is_within_a_few_levels_of_pillows() -> None:
    file = saved(ramp(32, 48, 3), "JPEG", subsampling=0)
    difference = cse2d.imread(packed(file)).astype(int) - np.asarray(Image.open(io.BytesIO(file)))
    assert abs(difference).max() <= 3


def test_stored_values_come_unless_colours_are_asked_for() -> None:
    image = Image.fromarray(ramp(30, 40, 3)).quantize(50)
    assert_same(cse2d.imread(packed(saved(image))), np.asarray(image))
    assert_same(cse2d.imread(packed(saved(image)), colours=True), np.asarray(image.convert("RGB")))
    pbm = packed(b"P1 3 1 101")
    assert cse2d.imread(pbm).tolist() == [[True, False, True]]
    assert cse2d.imread(pbm, colours=True).tolist() == [[False, True, False]]


def test_pages_and_crops_are_slices_of_the_array() -> None:
    stack = ramp(5, 30, 40)
    data = cse2d.encode(stack, effort="fast")
    for page in [0, np.int64(3), -1, slice(1, 3), slice(4, None), slice(None)]:
        assert_same(cse2d.imread(data, page=page), stack[page])
    assert_same(cse2d.imread(data, crop=(7, 8, 5, 6)), stack[:, 8:14, 7:12])
    for page in [5, -6, 2**70, slice(3, 3), slice(0, 4, 2)]:
        with pytest.raises(IndexError, match="5"):
            cse2d.imread(data, page=page)
    with pytest.raises(cse2d.UnsupportedError, match="outside page 2, which is 40 wide"):
        cse2d.imread(data, page=2, crop=(39, 0, 2, 1))
    for crop in [(0, 0, 0, 1), (-1, 0, 1, 1), (0, 0, 2**70, 1), (1, 2), "8x4+0+0"]:
        with pytest.raises((TypeError, ValueError), match="left, top, width, height"):
            cse2d.imread(data, crop=crop)


def test_pages_that_differ_are_an_error_that_says_how_to_get_each(tmp_path: Path) -> None:
    pages = [ramp(30, 40), ramp(30, 40, seed=1), ramp(20, 40)]
    cse2d.compress(tiff_of(*pages), path := tmp_path / "mixed.tif.cse", effort="fast")
    message = r"mixed.tif.cse: .*2 of \(30, 40\) uint8, 1 of \(20, 40\).* page=0 to page=2"
    with pytest.raises(cse2d.UnsupportedError, match=message):
        cse2d.imread(path)
    for number, page in enumerate(cse2d.pages(path)):
        assert page.shape == pages[number].shape
        assert_same(cse2d.imread(path, page=number), pages[number])


def test_each_fault_has_its_exception(tmp_path: Path) -> None:
    data = cse2d.encode(ramp(30, 40), effort="fast")
    for source, kind, words in [
        (b"", cse2d.Error, "not a .cse file"),
        (saved(ramp(9, 9)), cse2d.Error, "not a .cse file"),
        (data[:-9], cse2d.DamagedError, "damaged"),
        (b"\x89CSE\x63 and so on", cse2d.UnsupportedError, "upgrade"),
        (packed(b"words"), cse2d.UnsupportedError, "holds no image$"),
        (tmp_path / "gone.cse", FileNotFoundError, "gone.cse"),
        (tmp_path, OSError, tmp_path.name),
        (7, TypeError, "a path, bytes or a binary file"),
        (io.StringIO("a"), TypeError, "'rb'"),
    ]:
        with pytest.raises(kind, match=words):
            cse2d.imread(source)
    with pytest.raises(cse2d.TooLargeError, match="max_pixels="):
        cse2d.imread(data, max_pixels=1199)


def test_no_flipped_bit_or_cut_goes_unnoticed() -> None:
    data = cse2d.encode(ramp(12, 30), effort="fast")
    for at in range(len(data)):
        for damaged in [data[:at], data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]]:
            with pytest.raises(cse2d.Error, match=r"^the data: (?!an internal)"):
                cse2d.decode(damaged)
