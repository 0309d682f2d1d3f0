import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from renderer.cli.main import main
from renderer.integrators.kernels import KERNELS
from renderer.integrators.path import Driver as PathTracer
from renderer.integrators.vcm import Driver as Vcm
from renderer.run.job import SETUP_MODULE


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


@pytest.fixture
def files(folder):
    return lambda: {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="session")
def kernels():
    """Each module's machine code, which this leaves in the cache."""
    names = (SETUP_MODULE, PathTracer.module, Vcm.module)
    KERNELS.load(*names)
    return {name: KERNELS._cached(name) or KERNELS._compiled([name])[name] for name in names}


@pytest.fixture
def command(kernels, capfd):
    """Runs the command in this process."""

    def run(*words):
        return subprocess.CompletedProcess(words, main(words), *capfd.readouterr())

    return run


@pytest.fixture
def start(kernels):
    """Starts the command as a shell does, in a process group of its own."""
    started = []

    def start(*words, python=("-m", "renderer"), **environment):
        process = subprocess.Popen(
            [sys.executable, *python, *words],
            env=os.environ | {name: str(value) for name, value in environment.items()},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            process_group=0,
            # A background job's children would inherit a deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@pytest.fixture
def spawn(start):
    """Runs the command in a new process, and expects success."""

    def run(*words, **options):
        process = start(*words, **options)
        stdout, stderr = process.communicate(timeout=120)
        assert process.returncode == 0, stderr
        return subprocess.CompletedProcess(words, 0, stdout, stderr)

    return run
