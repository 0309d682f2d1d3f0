"""What turns the kernel's Python into machine code. It knows nothing of rendering.

`compiler`, `frontend`, `emit` and `numba_types` run in the compiler's own process. The rest never imports
numba, so a warm start does not pay for it.
"""
