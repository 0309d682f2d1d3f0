"""Where the path tracer's time goes, by Linux's `perf`."""

import bisect
import collections
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import cases, speed
from renderer.integrators import path
from renderer.integrators.kernels import KERNELS
from renderer.run import session

_STAGES = {"closest_in_tree": "nearest hit", "any_in_tree": "shadow rays"}
_SCENES = {"cornell": cases.cornell, "mesh": cases.cornell_with_mesh}


def _output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _trace(name, folder):
    """Render, and leave the kernel's code and its address behind."""
    session.run(speed.with_settings(_SCENES[name](), integrator="path"))
    (kernel,) = KERNELS.load(path.__name__)
    (folder / "kernel.o").write_bytes(KERNELS._cached(path.__name__))
    (folder / "address").write_text(str(kernel._engine.get_function_address("trace_tile")))


def _stages(folder):
    rows = [line.split() for line in _output("nm", "-S", "-n", folder / "kernel.o").splitlines()]
    functions = [
        (int(row[0], 16), int(row[1], 16), row[3]) for row in rows if len(row) == 4 and row[2] in "tT"
    ]
    base = int((folder / "address").read_text()) - next(
        at for at, _, name in functions if name == "trace_tile"
    )
    starts, counts = [at for at, _, _ in functions], collections.Counter()
    for word in _output("perf", "script", "-i", folder / "perf.data", "-F", "ip").split():
        offset = int(word, 16) - base
        at, size, name = functions[bisect.bisect(starts, offset) - 1]
        if at <= offset < at + size:
            counts[
                next((stage for key, stage in _STAGES.items() if key in name), "sampling and shading")
            ] += 1
    return counts


def profile(_repeats):
    if not (shutil.which("perf") and shutil.which("nm")):
        print("\nThe profile needs `perf` and `nm`, which are not both installed.")
        return
    for name in _SCENES:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            record = "perf", "record", "-q", "-e", "cpu-clock", "-o", folder / "perf.data"
            _output(*record, sys.executable, "-m", __spec__.name, name, folder)
            counts = _stages(folder)
        shares = (f"{stage} {count / counts.total():.0%}" for stage, count in counts.most_common())
        print(f"\nThe kernel's time on {name}: {', '.join(shares)}")


if __name__ == "__main__":
    _trace(sys.argv[1], Path(sys.argv[2]))
