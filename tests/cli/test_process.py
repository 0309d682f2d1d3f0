"""What only a process of its own can show: the kernel cache, Ctrl-C, locales and encodings."""

import hashlib
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from renderer.files import data_folder
from renderer.jit.seal import sealed

TINY = ("render", "cornell", "--size", "12x8", "--samples", "2")
PICTURES = {"output/cornell.png", "output/cornell.srgb.png"}

# Stands in for the compiler's process: it hands over ready code, or says that it is busy and stays so.
COMPILER = """
import os, pathlib, signal, sys
if "renderer.jit.compiler" in sys.orig_argv:
    if "BUSY_PIPE" in os.environ:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.write(os.open(os.environ["BUSY_PIPE"], os.O_WRONLY), b".")
        signal.pause()
    sys.stdout.buffer.write(pathlib.Path(__file__).with_name(sys.orig_argv[-1]).read_bytes())
    sys.stdout.flush()
    os._exit(0)
"""


@pytest.fixture
def cold(tmp_path, kernels):
    """The environment of a first run, with a compiler that takes no time."""
    (tmp_path / "sitecustomize.py").write_text(COMPILER)
    for name, code in kernels.items():
        (tmp_path / name).write_bytes(sealed(code))
    return {"PYTHONPATH": tmp_path, "SPECTRAY_CACHE_DIR": tmp_path / "cache"}


@pytest.mark.thorough
def test_the_cache_is_filled_used_and_mended(spawn, cold):
    first = spawn(*TINY, "--json", **cold)
    assert first.stderr.count("Compiling") == 1
    assert json.loads(first.stdout)["samples"] == 2
    stored = {path: path.read_bytes() for path in cold["SPECTRAY_CACHE_DIR"].iterdir()}
    assert "Compiling" not in spawn(*TINY, **cold).stderr

    emptied, damaged, _ = stored
    emptied.write_bytes(b"")
    damaged.write_bytes(stored[damaged][:-1] + bytes([stored[damaged][-1] ^ 1]))
    assert "Compiling" in spawn(*TINY, **cold).stderr
    assert {path: path.read_bytes() for path in cold["SPECTRAY_CACHE_DIR"].iterdir()} == stored


@pytest.mark.thorough
def test_a_cache_that_holds_a_greeting_is_mended(spawn, cold, kernels):
    spawn(*TINY, **cold)
    stored = {path: path.read_bytes() for path in cold["SPECTRAY_CACHE_DIR"].iterdir()}
    for path, code in zip(stored, kernels.values(), strict=True):
        spoilt = b"Welcome\n" + code
        path.write_bytes(hashlib.sha256(spoilt).digest() + spoilt)  # as the first release stored it
    assert "Compiling" in spawn(*TINY, **cold).stderr
    assert {path: path.read_bytes() for path in stored} == stored


@pytest.mark.parametrize(
    ("death", "reason"),
    [
        ("os.kill(os.getpid(), 9)", "was killed, which most often means that memory ran out."),
        ("os.kill(os.getpid(), 15)", "was ended by SIGTERM."),
        ("sys.modules['numba'] = None", "failed with status 1: ModuleNotFoundError: No module named 'numba"),
        ("import argparse; argparse.ArgumentParser = lambda **_: bytes(2**60)", "ran out of memory."),
        ("os._exit(0)", "ended without handing over its code."),
    ],
)
@pytest.mark.thorough
def test_a_compiler_that_dies_gets_one_line(start, cold, files, tmp_path, death, reason):
    script = f"import os, sys\nif 'renderer.jit.compiler' in sys.orig_argv:\n    {death}"
    (tmp_path / "sitecustomize.py").write_text(script)
    process = start(*TINY, "--json", **cold)
    stdout, stderr = process.communicate(timeout=60)
    announcement, message = stderr.splitlines()
    assert (process.returncode, stdout) == (1, "") and announcement.startswith("Compiling")
    assert message.startswith(f"error: the compiler of the 'setup_kernels' kernel {reason}")
    assert not files() and not list(cold["SPECTRAY_CACHE_DIR"].glob("*"))


@pytest.mark.thorough
def test_an_unwritable_cache_still_renders(spawn, cold, files):
    cold["SPECTRAY_CACHE_DIR"].touch()
    assert "Compiling" in spawn(*TINY, **cold).stderr
    assert files() == PICTURES


def test_a_warm_start_never_imports_numba(spawn):
    log = spawn(*TINY, PYTHONPROFILEIMPORTTIME=1).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numpy" in imported and "numba" not in imported


def interrupt(process):
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    stdout, stderr = process.communicate(timeout=60)
    assert (process.returncode, stdout) == (130, "")
    assert stderr.endswith("interrupted\n") and "Traceback" not in stderr


@pytest.mark.thorough
def test_ctrl_c_while_compiling(start, cold, files, tmp_path):
    os.mkfifo(tmp_path / "busy")
    with (tmp_path / "busy").open("rb+", buffering=0) as busy:
        process = start(*TINY, BUSY_PIPE=tmp_path / "busy", **cold)
        assert select.select([busy], [], [], 60)[0] and busy.read(1)
        interrupt(process)
    assert not files() and not list(cold["SPECTRAY_CACHE_DIR"].glob("*"))


@pytest.mark.thorough
def test_a_decimal_comma_locale_changes_nothing(spawn, command, tmp_path):
    if not shutil.which("localedef") or not Path("/usr/share/i18n/locales/de_DE").exists():
        pytest.skip("building a German locale takes glibc's localedef and its locale sources")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True)
    # Python leaves numbers in the C locale unless asked, as a GUI toolkit would ask.
    script = (
        "import locale; locale.setlocale(locale.LC_ALL, '');"
        "assert locale.str(0.5) == '0,5'; import renderer.__main__"
    )
    words = (*TINY, "--set", "film.step_nm=2.5", "--exposure", "0.5", "--json")
    german = {"python": ("-c", script), "LOCPATH": tmp_path, "LC_ALL": "de_DE.UTF-8"}
    there = json.loads(spawn(*words, "-o", "de.png", "--film", "de.exr", **german).stdout)
    here = json.loads(command(*words, "-o", "c.png", "--film", "c.exr").stdout)
    for one, other in zip(there["outputs"], here["outputs"], strict=True):
        assert Path(one).read_bytes() == Path(other).read_bytes()


@pytest.mark.thorough
def test_any_name_on_an_ascii_terminal(spawn, files):
    shutil.copy(data_folder("scenes") / "cornell.toml", "größe 光.toml")
    words = ("render", "größe 光.toml", *TINY[2:], "--film", "é/光.exr", "--json")
    result = spawn(*words, PYTHONIOENCODING="ascii")
    outputs = {"output/größe 光.png", "output/größe 光.srgb.png", "é/光.exr"}
    assert set(json.loads(result.stdout)["outputs"]) == outputs <= files()
    assert result.stderr.isascii() and "100%|#" in result.stderr
    assert r"\u5149: ok" in spawn("check", "größe 光.toml", PYTHONIOENCODING="ascii").stdout
