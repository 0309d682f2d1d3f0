"""Renders under Wine and under qemu, and compares the films with this machine's. Needs Debian on x86-64."""

import argparse
import platform
import shutil
import subprocess
import sys
import time

from tools.platforms import arm, windows
from tools.platforms.cache import CACHE, emptied
from tools.platforms.checks import CHECKS, Mismatch

# Each platform's Python, and its default checks. An emulated compiler takes minutes for each kernel.
PLATFORMS = {"windows": (windows.python, list(CHECKS)), "aarch64": (arm.python, ["path"])}


def _explained(error: Exception) -> str:
    said = getattr(error, "stderr", None) or ""
    return f"FAILED: {error}\n{said.decode(errors='replace') if isinstance(said, bytes) else said}".strip()


def _outcomes(name: str, everything: bool) -> list[bool]:
    python, usual = PLATFORMS[name]
    folder, outcomes = emptied(CACHE / "work" / name), []
    with python() as guest:
        for check in CHECKS if everything else usual:
            started = time.monotonic()
            try:
                found, passed = CHECKS[check](guest, folder), True
            except (subprocess.SubprocessError, Mismatch, OSError) as error:
                found, passed = _explained(error), False
            print(f"{name:8} {check:9}{time.monotonic() - started:5.0f} s  {found}", flush=True)
            outcomes.append(passed)
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.platforms", description=__doc__)
    parser.add_argument("--only", choices=PLATFORMS, help="one platform")
    parser.add_argument("--everything", action="store_true", help="run all the checks under qemu too")
    arguments = parser.parse_args()
    if platform.machine() != "x86_64" or not all(map(shutil.which, ("apt-get", "dpkg-deb", "ld"))):
        parser.error("this needs Debian on x86-64, with binutils")
    outcomes = []
    for name in [arguments.only] if arguments.only else PLATFORMS:
        try:
            outcomes += _outcomes(name, arguments.everything)
        except subprocess.CalledProcessError as error:
            print(f"{name:8} set-up   {_explained(error)}", flush=True)
            outcomes.append(False)
    print(f"{sum(outcomes)} passed, {outcomes.count(False)} failed")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
