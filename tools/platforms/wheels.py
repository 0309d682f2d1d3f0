"""Installs Python packages for other platforms. Unlike pip, uv reads their markers as the target would."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from tools.platforms.cache import CACHE, REPOSITORY, emptied, kept


def pip(*words: str | Path) -> None:
    subprocess.run(
        [sys.executable, "-m", "pip", "--quiet", *words], check=True, capture_output=True, text=True
    )


def uv(*words: str | Path, python: str | Path = sys.executable) -> str:
    folder = kept("uv", "uv", lambda folder: pip("install", "--target", folder, "uv"))
    command = [folder / "bin/uv", *words, "--quiet", "--python", python, "--cache-dir", CACHE / "wheels"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@cache
def own_wheel() -> Path:
    uv("build", "--wheel", "--out-dir", emptied(CACHE / "dist"), REPOSITORY)
    return next(CACHE.glob("dist/*.whl"))


def wheels_for(platform: str, python_version: str) -> list[str]:
    return ["--python-platform", platform, "--python-version", python_version, "--only-binary", ":all:"]


def install_spectray(site: Path, platform: str, python_version: str) -> None:
    """Makes `site` hold the working tree's wheel and what pyproject.toml requires, and nothing else."""
    target = ["--target", str(site), *wheels_for(platform, python_version)]
    uv("pip", "install", *target, "--exact", "--reinstall-package", "spectray", own_wheel())
