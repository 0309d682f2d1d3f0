"""Debian's Python for aarch64, under qemu."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from tools.platforms.cache import CACHE
from tools.platforms.debian import library_path, unpacked
from tools.platforms.guest import Guest
from tools.platforms.wheels import install_spectray

PLATFORM = "aarch64-manylinux_2_36"
# qemu's default processor signs its pointers, which is slow to emulate.
_PROCESSOR = "neoverse-n1"


@contextmanager
def python() -> Iterator[Guest]:
    qemu = unpacked("qemu", ["qemu-user"])
    root = unpacked("aarch64/root", ["python3", "libstdc++6", "libgomp1"], "arm64")
    interpreter, home = (root / "usr/bin/python3").resolve(), CACHE / "aarch64"
    install_spectray(home / "site", PLATFORM, interpreter.name.removeprefix("python"))

    # `-0` makes the launcher `sys.executable`, so the kernel's compiler is emulated too.
    launcher = home / "python"
    words = [qemu / "usr/bin/qemu-aarch64", "-cpu", _PROCESSOR, "-L", root, "-0", launcher, interpreter]
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
    launcher.chmod(0o755)
    environment = {
        "LD_LIBRARY_PATH": library_path(qemu),
        "PYTHONHOME": str(root / "usr"),
        "PYTHONPATH": str(home / "site"),
        "SPECTRAY_CACHE_DIR": str(home / "kernels"),
    }
    yield Guest([launcher], environment)
