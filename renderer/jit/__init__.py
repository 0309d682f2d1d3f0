"""Compiles kernels from Python to machine code. It knows nothing of rendering. See docs/compiler.md.

`compiler`, `frontend`, `numba_types`, `emit` and `guards` run in a child process. The other modules never
import numba, so a run that finds its kernels in the cache starts quickly.
"""
