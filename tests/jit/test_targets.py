"""The small kernel, compiled as it would be on each platform that numba has wheels for."""

import platform
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ELF, MACH_O = b"\x7fELF", b"\xcf\xfa\xed\xfe"
# What each platform calls itself; its object's format; where that names the processor; the number there.
TARGETS = {
    "x86_64-unknown-linux-gnu": (ELF, 18, 62),
    "x86_64-pc-windows-msvc": (ELF, 18, 62),
    "aarch64-unknown-linux-gnu": (ELF, 18, 183),
    "aarch64-pc-windows-msvc": (ELF, 18, 183),
    "arm64-apple-darwin23.0.0": (MACH_O, 4, 12),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("targets")
    command = [sys.executable, "-m", "tests.jit.cross", folder, *TARGETS]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True)
    return folder


def test_each_target_gets_an_object_that_llvm_can_load(built):
    for triple, (magic, offset, processor) in TARGETS.items():
        code = (built / f"{triple}.o").read_bytes()
        assert code.startswith(magic) and struct.unpack_from("<H", code, offset) == (processor,), triple
        assert b"apply_curve\0" in code, triple


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it runs x86-64 code")
def test_the_code_for_linux_and_for_windows_loads_and_runs(built):
    linux, windows = (built / triple for triple in TARGETS if triple.startswith("x86_64"))
    assert Path(f"{linux}.o").read_bytes() != Path(f"{windows}.o").read_bytes()  # their calls differ
    for name in (linux, windows):
        assert np.load(f"{name}.npy").ravel() == pytest.approx(np.sqrt(np.arange(24)) * 2.5 + 0.75)
