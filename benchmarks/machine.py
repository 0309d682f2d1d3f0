"""Names the processor, since no figure carries over to another."""

import platform
import re
from pathlib import Path

import llvmlite.binding as llvm

from renderer.integrators.workers import usable_cores


def describe():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    features = llvm.get_host_cpu_features()
    vectors = next((name for name in ("avx512f", "avx2", "neon") if features.get(name)), "no wide vectors")
    name = found[1] if found else platform.processor()
    return f"{name} ({llvm.get_host_cpu_name()}, {vectors}), {usable_cores()} threads"
