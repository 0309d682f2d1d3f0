import numpy as np
import OpenEXR
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.images.writers.exr_scanlines import write_exr


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.integers(1, 40), st.integers(1, 20), st.sampled_from([0, 0.26, 0.9, 1]), st.integers(0, 99))
def test_openexr_reads_back_every_bit(tmp_path_factory, width, height, share_of_zeros, seed):
    rng = np.random.default_rng(seed)
    names = ["b", "S0.990,0nm", "A", "S0.1000,0nm"]
    bits = rng.integers(0, 2**32, (height, width, len(names)), np.uint32)
    bits[rng.random(bits.shape) < share_of_zeros] = 0
    path = tmp_path_factory.getbasetemp() / "bits.exr"
    attributes = {"text": "größe", "count": seed}
    with np.errstate(invalid="ignore"):
        write_exr(path, bits.view(np.float32), width=width, height=height, names=names, attributes=attributes)

    file = OpenEXR.File(str(path), separate_channels=True)
    assert attributes.items() <= file.header().items()
    for index, name in enumerate(names):
        np.testing.assert_array_equal(file.channels()[name].pixels.view(np.uint32), bits[..., index])


def test_black_takes_little_room(tmp_path):
    pixels = np.zeros((20, 500, 3), np.float32)
    write_exr(tmp_path / "a.exr", pixels, width=500, height=20, names="RGB", attributes={})
    assert (tmp_path / "a.exr").stat().st_size < pixels.nbytes / 20
