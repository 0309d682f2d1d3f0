"""Calls the kernels in `faults.py`. It is a process of its own, as the build is chosen at import.

Stdin is a JSON list of [entry, index]. Stdout is a list of each call's result or error, and its table after.
"""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from renderer.jit.checking import CheckError
from renderer.jit.library import Loader
from renderer.jit.records import Placed
from tests.jit.faults import Job, Rare, Square

(library,) = Loader("", ()).load("tests.jit.faults")


def outcome(call):
    name, index = call
    memory = np.arange(7, dtype=np.float32)  # the table is the middle five
    job = Placed(Job(values=memory[1:6], fixed=[1, 2, 3], shape=Rare() if index else Square(), index=index))
    try:
        library.call(name, job)
    except CheckError as error:
        return str(error), memory.tolist()
    return float(job["result"]), memory.tolist()


with ThreadPoolExecutor(4) as threads:
    json.dump(list(threads.map(outcome, json.load(sys.stdin))), sys.stdout)
