"""The machine that kernels are compiled for and loaded on: this one."""

from functools import cache

import llvmlite.binding as llvm


@cache
def processor() -> tuple[str, str]:
    """Its name and its features."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return llvm.get_host_cpu_name(), features


def triple() -> str:
    own = llvm.get_process_triple()
    # LLVM's loader aborts on the relocations of Windows's own format. The calling convention stays Windows's.
    return f"{own}-elf" if "-windows-" in own else own


def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(triple())
    return target.create_target_machine(*processor(), opt=3, reloc="pic", codemodel="small", jit=True)
