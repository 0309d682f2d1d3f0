"""Image files, written by other programs where one is at hand."""

import io
import struct
import zlib
from types import SimpleNamespace

import mitsuba as mi
import numpy as np
import OpenEXR
import png
import pytest
from PIL import Image, ImageCms

from renderer.color.spaces import find_rgb_space
from renderer.errors import InputError, InputWarning
from renderer.images.readers import decode_image, linear_pixels, read_image
from renderer.images.readers.exr_channels import full_plane
from renderer.images.writers.icc import space_profile
from renderer.images.writers.png import write_png

CODES = np.random.default_rng(5).integers(0, 256, (5, 9, 3), np.uint8)
LIGHT = np.random.default_rng(6).random((5, 40, 3), np.float32) + np.float32(0.5)


def saved(image, kind="PNG", **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def values(data, is_color=True, **options):
    return linear_pixels(decode_image(data, "x", is_color=is_color, **options))


def exr(path, channels, **header):
    OpenEXR.File(header, {name: np.ascontiguousarray(plane) for name, plane in channels.items()}).write(
        str(path)
    )
    return path


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP", "TGA", "BMP", "TIFF"])
def test_colours_are_srgb_and_numbers_linear_unless_told(kind):
    data = saved(Image.new("L", (8, 8), 128), kind, lossless=True)
    np.testing.assert_allclose(values(data), 0.21586, rtol=1e-4)
    np.testing.assert_allclose(values(data, False, encoding="srgb"), 0.21586, rtol=1e-4)
    np.testing.assert_allclose(values(data, False), 128 / 255)
    np.testing.assert_allclose(values(data, encoding="linear"), 128 / 255)


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_sixteen_bits_are_kept(channels, interlace):
    codes = np.random.default_rng(1).integers(0, 65536, (5, 9, channels), np.uint16)
    writer = png.Writer(
        9, 5, greyscale=channels < 3, alpha=channels % 2 == 0, bitdepth=16, interlace=interlace
    )
    writer.write(file := io.BytesIO(), codes.reshape(5, -1).tolist())
    pixels = decode_image(file.getvalue(), "x", is_color=False).pixels * 65535
    np.testing.assert_allclose(
        pixels[..., :3], codes[..., [0, 0, 0] if channels < 3 else [0, 1, 2]], atol=0.01
    )
    np.testing.assert_allclose(pixels[..., 3], 65535 if channels % 2 else codes[..., -1], atol=0.01)


def test_a_palette_keeps_its_transparency():
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([10, 20, 30, 40, 50, 60])
    pixels = decode_image(saved(image, transparency=1), "x", is_color=True).pixels
    assert pixels.tolist() == [[[10, 20, 30, 255], [40, 50, 60, 0]]]


@pytest.mark.parametrize("gamma", [1, 1.8])
def test_gamma_is_honoured(tmp_path, gamma):
    write_png(tmp_path / "g.png", CODES, [(b"gAMA", struct.pack(">I", round(1e5 / gamma)))])
    np.testing.assert_allclose(values((tmp_path / "g.png").read_bytes()), (CODES / 255) ** gamma, atol=1e-5)


def test_profiles_agree_with_littlecms():
    srgb, image = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")), Image.fromarray(CODES)
    assert decode_image(saved(image, icc_profile=srgb.tobytes()), "x", is_color=True).is_srgb
    wide = space_profile("P3", find_rgb_space("display-p3"))
    expected = values(saved(ImageCms.profileToProfile(image, io.BytesIO(wide), srgb)))
    np.testing.assert_allclose(values(saved(image, icc_profile=wide)).clip(0, 1), expected, atol=0.006)
    with pytest.warns(InputWarning, match="x: its ICC profile"):
        values(saved(image, icc_profile=b"nonsense"))


@pytest.mark.parametrize("width", [4, 40])  # short rows are not run-length coded
def test_radiance_agrees_with_mitsuba(tmp_path, width):
    light = LIGHT[:, :width].copy()
    light[2] = 3000
    mi.set_variant("scalar_spectral")
    mi.Bitmap(light).write(str(path := tmp_path / "sky.hdr"))
    np.testing.assert_array_equal(values(path.read_bytes()), np.array(mi.Bitmap(str(path))))
    for end in range(2, path.stat().st_size, 7):
        with pytest.raises(InputError, match="x: this image is cut short"):
            values(path.read_bytes()[:end])


def test_radiance_exposure_order_and_old_runs():
    rows = bytes([128, 64, 32, 129, 1, 1, 1, 2]) + bytes(12)
    pixels = values(b"#?RADIANCE\nEXPOSURE=2\nEXPOSURE=4\n\n+Y 2 +X 3\n" + rows)
    assert (8 * pixels).tolist() == [[[0, 0, 0]] * 3, [[1, 0.5, 0.25]] * 3]


def test_exr_chromaticities_and_grey(tmp_path, colour):
    space = colour.RGB_COLOURSPACES["ACEScg"]
    xy = tuple(np.append(space.primaries, space.whitepoint).tolist())
    path = exr(tmp_path / "a.exr", {"RGB": LIGHT}, chromaticities=xy)
    expected = colour.RGB_to_RGB(LIGHT, space, "sRGB", "Bradford").clip(0)
    np.testing.assert_allclose(values(path.read_bytes()), expected, atol=1e-3)
    grey = LIGHT.astype(np.float16)[..., :1]
    np.testing.assert_array_equal(values(exr(path, {"Y": grey[..., 0]}).read_bytes()), grey.repeat(3, 2))


def test_uneven_spectra_are_resampled_and_bad_values_are_zero(tmp_path):
    planes = {f"T.{nm}nm": np.full((1, 2), nm / 1000, np.float32) for nm in (400, 450, 600)}
    planes["T.400nm"][0, 1], planes["T.600nm"][0, 1] = np.nan, -1
    with pytest.warns(InputWarning, match=r"s\.exr: negative or non-finite values, in 1 of"):
        texture = read_image(exr(tmp_path / "s.exr", planes), is_color=True)
    assert texture.wavelengths_nm.tolist() == [400, 450, 500, 550, 600]
    np.testing.assert_allclose(
        texture.pixels[0], [[0.4, 0.45, 0.5, 0.55, 0.6], [0, 0.45, 0.3, 0.15, 0]], atol=1e-6
    )


def test_bad_files_are_named(tmp_path, capfd):
    whole = saved(Image.fromarray(CODES))
    header = b"IHDR" + struct.pack(">II", 16385, 16385) + whole[24:29]
    cases = [
        (whole[:12] + header + struct.pack(">I", zlib.crc32(header)) + whole[33:], "16385 x 16385.*16384"),
        (b"#?RADIANCE\n\n-Y 20000 +X 4\n", "4 x 20000"),
        (exr(tmp_path / "a.exr", {"Y": np.ones((1, 16385), np.float32)}).read_bytes(), "16385 x 1 "),
        (exr(tmp_path / "a.exr", {"RGB": LIGHT}).read_bytes()[:-20], "cut short"),
        (whole[:100], "cut short"),
        (whole[:20], "cut short"),
        (saved(Image.fromarray(CODES), "JPEG")[:-30], "cut short"),
        (b"", "not an image"),
        (b"hello there", "not an image"),
    ]
    for data, reason in cases:
        with pytest.raises(InputError, match=f"^x: .*{reason}"):
            values(data)
    with pytest.raises(InputError, match=r"absent\.png: cannot read"):
        read_image(tmp_path / "absent.png", is_color=True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("bits", [1, 2, 4, 8, 16])
def test_a_transparent_grey_at_any_depth(bits):
    png.Writer(2, 1, greyscale=True, bitdepth=bits, transparent=1).write(file := io.BytesIO(), [[0, 1]])
    assert (decode_image(file.getvalue(), "x", is_color=True).pixels[0, :, 3] > 0).tolist() == [True, False]


def test_primaries_of_zero_mean_none_and_other_impossible_ones_are_named(tmp_path):
    def sky(primaries):
        return values(b"#?RADIANCE\nPRIMARIES=%s\n\n-Y 1 +X 1\n" % primaries + bytes([128, 64, 32, 129]))

    assert sky(b"0 0 0 0 0 0 0 0").tolist() == [[[1, 0.5, 0.25]]]
    for primaries in (b"0.3 " * 8, b"0.64 0.33", b"0.64 0.33 0.3 0.6 0.15 0.06 0 0"):
        with pytest.warns(InputWarning, match="make no colour space"):
            assert sky(primaries).tolist() == [[[1, 0.5, 0.25]]]
    path = exr(tmp_path / "a.exr", {"RGB": LIGHT}, chromaticities=(0.0,) * 8)
    np.testing.assert_array_equal(values(path.read_bytes()), LIGHT)


def test_exr_of_xyz(tmp_path, colour):
    xyz = colour.RGB_to_XYZ(LIGHT, "sRGB").astype(np.float32)
    path = exr(tmp_path / "a.exr", dict(zip("XYZ", xyz.transpose(2, 0, 1), strict=True)))
    np.testing.assert_allclose(values(path.read_bytes()), LIGHT, atol=1e-3)


@pytest.mark.parametrize("name", ["sRGB", "ITU-R BT.2020"])
def test_exr_of_luminance_and_chroma(tmp_path, colour, name):
    space = colour.RGB_COLOURSPACES[name]
    rgb = colour.RGB_to_RGB(LIGHT, "sRGB", space)
    luminance = rgb @ space.matrix_RGB_to_XYZ[1]
    planes = {"Y": luminance, "RY": rgb[..., 0] / luminance - 1, "BY": rgb[..., 2] / luminance - 1}
    xy = tuple(np.append(space.primaries, space.whitepoint).tolist())
    header = {} if name == "sRGB" else {"chromaticities": xy}
    path = exr(tmp_path / "a.exr", {key: plane.astype(np.float32) for key, plane in planes.items()}, **header)
    np.testing.assert_allclose(values(path.read_bytes()), LIGHT, atol=1e-3)


def test_subsampled_chroma_is_interpolated():
    channel = SimpleNamespace(pixels=np.array([[0, 2], [4, 6]], np.float16), xSampling=2, ySampling=2)
    assert full_plane(channel, (4, 4)).tolist() == [[0, 1, 2, 2], [2, 3, 4, 4], [4, 5, 6, 6], [4, 5, 6, 6]]


def test_an_exr_is_its_display_window(tmp_path):
    def window(*corners):
        return tuple(np.array(corners, np.int32))

    windows = {"dataWindow": window((1, 1), (3, 1)), "displayWindow": window((0, 0), (2, 1))}
    path = exr(tmp_path / "a.exr", {"Y": np.array([[1, 2, 3]], np.float32)}, **windows)
    with pytest.warns(InputWarning, match="display window of 3 x 2"):
        assert values(path.read_bytes())[..., 0].tolist() == [[0, 0, 0], [0, 1, 2]]


def test_what_is_not_read_is_refused_by_its_cause(tmp_path):
    samples = np.empty((1, 1), object)
    samples[0, 0] = np.ones(2, np.float32)
    deep = exr(
        tmp_path / "a.exr", {"Y": samples}, type=OpenEXR.deepscanline, compression=OpenEXR.NO_COMPRESSION
    )
    cases = {
        "deep image": deep.read_bytes(),
        "Git LFS": b"version https://git-lfs.github.com/spec/v1\n",
        "KTX": b"\xabKTX 20\xbb",
        "from 70000 to 70000": saved(Image.new("I", (1, 1), 70_000), "TIFF"),
    }
    for reason, data in cases.items():
        with pytest.raises(InputError, match=f"^x: .*{reason}"):
            values(data)
