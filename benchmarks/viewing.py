"""How soon the live view answers, as headless Chromium sees it. The browser shares the same cores."""

import json
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from renderer.files import data_folder

_DRAG_SECONDS = 4.0
_COUNT_PICTURES = """() => {
  window.pictures = 0;
  document.getElementById("picture").addEventListener("load", () => window.pictures++);
}"""


def _one_run(page, scene):
    command = [sys.executable, "-m", "renderer", "view", scene, "--no-browser", "--json"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            page.goto(json.loads(process.stdout.readline())["url"])
            page.wait_for_selector("#picture[src]", timeout=300_000)
            first_s = time.perf_counter() - started
            page.wait_for_selector("#more", timeout=300_000)

            before, started = page.get_attribute("#picture", "src"), time.perf_counter()
            scene.write_text(scene.read_text() + "\n")
            while page.get_attribute("#picture", "src") == before:
                time.sleep(0.02)
            saved_s = time.perf_counter() - started

            page.mouse.move(400, 400)
            page.mouse.down()
            page.evaluate(_COUNT_PICTURES)
            started = time.perf_counter()
            while (dragged_s := time.perf_counter() - started) < _DRAG_SECONDS:
                page.mouse.move(400 + 20 * dragged_s, 400)
                time.sleep(1 / 60)
            rate = page.evaluate("window.pictures") / dragged_s
            page.mouse.up()
            return first_s, saved_s, rate
        finally:
            process.send_signal(signal.SIGINT)


def measure(repeats):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        print("view: Chromium is not on PATH")
        return
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        scene = Path(shutil.copy(data_folder("scenes") / "cornell.toml", folder))
        page = driver.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 1280, "height": 800}
        )
        runs = [_one_run(page, scene) for _ in range(repeats + 1)][1:]
    first_s, saved_s, rate = map(statistics.median, zip(*runs, strict=True))
    print(f"view: first picture in {first_s:.1f} s, a save in {saved_s:.2f} s, a drag at {rate:.0f} frames/s")
