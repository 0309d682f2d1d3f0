"""Real processes whose stdout and stderr are closed, full, or without a reader."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from renderer import Film

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a Unix shell and signals")

RENDER = "render cornell --size 12x8 --threads 1 -o a.png --film a.exr --json"
ENDLESS = f"{RENDER} --samples 1000000000 --checkpoint 0"


@pytest.fixture
def shell(kernels):
    started = []

    def start(line, **streams):
        def hear_signals():
            for number in (signal.SIGINT, signal.SIGHUP):
                signal.signal(number, signal.SIG_DFL)

        words = ["sh", "-c", f'exec "$0" -m renderer {line}', sys.executable]
        started.append(subprocess.Popen(words, preexec_fn=hear_signals, **streams))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for(name, process):
    deadline = time.monotonic() + 90
    while not Path(name).exists():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("redirection", "code"), [("2>&-", 0), ("<&- >&- 2>&-", 0), ("2>/dev/full", 0), (">/dev/full 2>&1", 1)]
)
@pytest.mark.thorough
def test_a_render_needs_no_streams(shell, files, redirection, code):
    if "full" in redirection and not Path("/dev/full").exists():
        pytest.skip("needs a device that is always full")
    process = shell(f"{RENDER} --samples 8 {redirection}", stdout=subprocess.PIPE)
    stdout = process.communicate(timeout=90)[0]
    assert process.returncode == code and stdout[:1] in (b"", b"{")
    assert files() == {"a.png", "a.srgb.png", "a.exr"} and Film.load("a.exr").samples == 8


@pytest.mark.parametrize("number", ["SIGINT", "SIGHUP"])
@pytest.mark.thorough
def test_a_signal_that_ends_the_reader_too_still_writes_all(shell, files, number):
    """As with `2>&1 | tee log` and Ctrl-C, or a terminal that closes."""
    process = shell(ENDLESS, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    wait_for("a.exr", process)
    process.stdout.close()
    process.send_signal(getattr(signal, number))
    assert process.wait(90) == 128 + getattr(signal, number)
    assert files() == {"a.png", "a.srgb.png", "a.exr"}


@pytest.mark.thorough
def test_a_reader_that_stalls_holds_up_neither_tracing_nor_saving(shell):
    reading, writing = os.pipe()
    process = shell(ENDLESS, stdout=writing, stderr=writing)
    wait_for("a.exr", process)
    filler = subprocess.Popen(["cat", "/dev/zero"], stdout=writing)
    try:
        time.sleep(6)  # until the bar has tried to draw
        Path("a.exr").unlink()
        wait_for("a.exr", process)
        process.send_signal(signal.SIGINT)
        wait_for("a.png", process)
    finally:
        os.close(reading)
        os.close(writing)
        filler.kill()
        filler.wait()
    assert process.wait(90) == 130


def test_a_reader_that_has_gone_gets_no_complaint(shell):
    reading, writing = os.pipe()
    os.close(reading)
    process = shell("list", stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (process.communicate(timeout=90)[1], process.returncode) == (b"", 1)
