"""Describes the host machine to LLVM. Kernels are compiled for the machine that runs them."""

from functools import cache

import llvmlite.binding as llvm


@cache
def processor() -> tuple[str, str]:
    """Return the name of the host's CPU and its features."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return llvm.get_host_cpu_name(), features


def triple() -> str:
    own = llvm.get_process_triple()
    # LLVM's loader aborts on COFF relocations, so Windows gets ELF objects with its usual calling convention.
    return f"{own}-elf" if "-windows-" in own else own


def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(triple())
    return target.create_target_machine(*processor(), opt=3, reloc="pic", codemodel="small", jit=True)
