"""The reader of .serialized files, and the quick readers of numbers in text."""

import random

import numpy as np
import pytest

from renderer.errors import InputError
from renderer.plugins.importers.digits import decimals, face_corners
from renderer.plugins.importers.model_files import read_model
from renderer.plugins.importers.obj import _any_faces
from renderer.plugins.importers.serialized import SerializedFile
from renderer.plugins.importers.statements import Statements
from tests.importers.mitsuba_kit import FACES, UVS, VERTICES, serialized

MESHES = {"low": (VERTICES, FACES, UVS), "high": (VERTICES + 2, FACES[:2], UVS)}


@pytest.mark.parametrize(
    ("version", "precision", "names"), [(3, "<f8", ["0", "1"]), (4, "<f4", ["low", "high"])]
)
def test_a_serialized_file_is_a_model_with_named_pieces(version, precision, names, tmp_path):
    (tmp_path / "a.serialized").write_bytes(serialized(MESHES, version, precision))
    pieces = read_model(tmp_path / "a.serialized").pieces
    assert [piece.object_name for piece in pieces] == names
    (mesh,) = pieces[1].body.parts
    np.testing.assert_array_equal(mesh.vertices[mesh.faces], (VERTICES + 2)[FACES[:2]])
    np.testing.assert_allclose(mesh.corner_uvs[..., 1], 1 - UVS[FACES[:2], 1], atol=1e-6)


def test_only_the_mesh_that_is_asked_for_is_unpacked():
    data = bytearray(serialized(MESHES))
    data[8:20] = bytes(12)
    file = SerializedFile(bytes(data), "a")
    assert file.mesh(1).name == "high"
    with pytest.raises(InputError, match="shape 0 is cut short or damaged"):
        file.mesh(0)
    with pytest.raises(InputError, match=r"no shape 2\. Valid: 0 to 1"):
        file.mesh(2)


def test_a_file_that_is_cut_anywhere_is_refused():
    data = serialized({"only": MESHES["low"]})
    for length in range(len(data) - 20):
        with pytest.raises(InputError):
            SerializedFile(data[:length], "a").mesh(0)


def test_decimals_are_exactly_those_of_float():
    chance = np.random.default_rng(0)
    values, places = (
        chance.normal(size=3000) * 10.0 ** chance.integers(-3, 4, 3000),
        chance.integers(0, 12, 3000),
    )
    words = [*(f"{value:.{n}f}" for value, n in zip(values, places, strict=True)), "5.", ".5", "-.25", "007"]
    numbers, counts = decimals(f"vt {' '.join(words[:9])} \nvt  {' '.join(words[9:])}\n".encode(), b"vt")
    assert numbers.tolist() == [float(word) for word in words]
    assert counts.tolist() == [9, len(words) - 9]


def test_the_quick_readers_agree_with_the_slow_ones_or_decline():
    chance, accepted = random.Random(0), np.zeros(2)
    for _ in range(3000):
        text = "".join(
            chance.choices(["1", "23", "123456789", " ", "-", "/", ".", "f"], [6, 6, 1, 6, 2, 2, 2, 0.2], k=7)
        )
        line = f"f {text}\n".encode()
        if (quick := decimals(line, b"f")) is not None:
            assert quick[0].tolist() == [float(word) for word in text.split()], text
            accepted[0] += 1
        if (quick := face_corners(line)) is not None:
            sizes, table = _any_faces(Statements(line, np.array([1])), "a")
            assert (quick[0].tolist(), quick[1].T.tolist()) == (sizes.tolist(), table.tolist()), text
            accepted[1] += 1
    assert accepted.min() > 500
