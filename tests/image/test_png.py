import ctypes
import ctypes.util
import io
from pathlib import Path

import numpy as np
import PIL
import pytest
from PIL import Image, ImageCms

from renderer.color.spaces import ICC_D50, SRGB, bradford
from renderer.images.writers.icc import rgb_profile, xyz_profile
from renderer.images.writers.png import profile_chunk, write_png
from tests.image.littlecms import read_codes, srgb_by_littlecms


def libpng_complaints(path):
    pillow = Path(PIL.__file__).parent
    bundled = [*pillow.parent.glob("pillow.libs/libpng16*"), *pillow.glob(".dylibs/libpng16*")]
    libpng = ctypes.CDLL(str(bundled[0]) if bundled else ctypes.util.find_library("png16"))

    class PngImage(ctypes.Structure):
        _fields_ = (
            ("opaque", ctypes.c_void_p),
            ("version", ctypes.c_uint32),
            ("size_format_and_status", ctypes.c_uint32 * 6),
            ("message", ctypes.c_char * 64),
        )

    image, data = PngImage(version=1), path.read_bytes()
    libpng.png_image_begin_read_from_memory(ctypes.byref(image), data, ctypes.c_size_t(len(data)))
    libpng.png_image_free(ctypes.byref(image))
    return image.message.decode()


def test_libpng_accepts_the_profile_but_not_one_that_declares_xyz_data(tmp_path):
    path, codes = tmp_path / "a.png", np.zeros((2, 2, 3), np.uint16)
    write_png(path, codes, [profile_chunk("D50_XYZ", xyz_profile())])
    assert libpng_complaints(path) == ""
    write_png(path, codes, [profile_chunk("D50_XYZ", xyz_profile().replace(b"RGB ", b"XYZ ", 1))])
    assert "iCCP" in libpng_complaints(path)


def test_the_profile_has_unit_colorants_and_the_icc_white():
    profile = ImageCms.ImageCmsProfile(io.BytesIO(xyz_profile())).profile
    assert (profile.xcolor_space, profile.connection_space) == ("RGB ", "XYZ ")
    assert profile.profile_description == "D50_XYZ"
    colorants = [profile.red_colorant[0], profile.green_colorant[0], profile.blue_colorant[0]]
    np.testing.assert_array_equal(colorants, np.eye(3))
    np.testing.assert_allclose(profile.media_white_point[0], [0.9642, 1, 0.8249], atol=1e-5)


def test_a_generated_srgb_profile_matches_that_of_littlecms(tmp_path):
    to_d50 = bradford(SRGB.white_xyz, ICC_D50) @ SRGB.to_xyz
    profile = rgb_profile("sRGB", to_d50, SRGB.decode(np.linspace(0, 1, 1024)))
    codes = np.random.default_rng(0).integers(0, 65536, (8, 8, 3), np.uint16)
    write_png(tmp_path / "a.png", codes, [profile_chunk("sRGB", profile)])
    np.testing.assert_allclose(srgb_by_littlecms(tmp_path / "a.png"), codes / 257, atol=0.3)


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (3, 4), (17, 23)])
def test_pixels_survive_at_any_size(tmp_path, shape, interlace):
    codes = np.random.default_rng(1).integers(0, 65536, (*shape, 3), np.uint16)
    high_bytes = (codes >> 8).astype(np.uint8)
    write_png(tmp_path / "16.png", codes, [], interlace=interlace)
    write_png(tmp_path / "8.png", high_bytes, [], interlace=interlace)
    np.testing.assert_array_equal(read_codes(tmp_path / "16.png"), codes)
    for name in ("16.png", "8.png"):
        with Image.open(tmp_path / name) as image:
            np.testing.assert_array_equal(image, high_bytes)
            assert bool(image.info.get("interlace")) == interlace
