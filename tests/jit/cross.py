"""Run as `FOLDER TRIPLE...`: leaves the small kernel's object for each target, and its results on x86-64.

It is a process of its own, as LLVM aborts on what it cannot emit or load.
"""

import ctypes
import platform
import sys
from pathlib import Path
from unittest.mock import patch

import llvmlite.binding as llvm
import numpy as np

from renderer.jit import machine
from renderer.jit.compiler import entries_of, optimised
from renderer.jit.frontend import to_llvm
from renderer.jit.language import Lanes
from renderer.jit.library import Library, Loader
from renderer.jit.records import Placed, allocate
from tests.jit.small import Job


def results(code):
    values = allocate(Lanes, 3)
    values.flat = range(24)
    library, job = Library(code, Loader("", ())), Placed(Job(values=values, count=3))
    # Windows looks for its argument where others put the fourth, and may write over four on the stack.
    entry = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 10)
    entry(library._engine.get_function_address("apply_curve"))(*[job.address] * 10)
    return values


folder, *triples = sys.argv[1:]
entries = entries_of("tests.jit.small")
source = to_llvm(entries)
llvm.initialize_all_targets()
llvm.initialize_all_asmprinters()
for triple in triples:
    print(triple, file=sys.stderr, flush=True)
    with (
        patch.object(llvm, "get_process_triple", return_value=triple),
        patch.object(machine, "processor", return_value=("generic", "")),
    ):
        target = machine.host_machine()
        code = target.emit_object(optimised(source, entries, target))
        Path(folder, f"{triple}.o").write_bytes(code)
        if triple.startswith("x86_64") and platform.machine() == "x86_64":
            np.save(Path(folder, f"{triple}.npy"), results(code))
