"""Unpacks Debian's packages into the cache. It needs no root, and installs nothing on the system."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tools.platforms.cache import kept


def _unpack(packages: Sequence[str], architecture: str | None, root: Path) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        state = Path(temporary)
        for folder in ("lists", "archives"):
            (state / folder / "partial").mkdir(parents=True)
        settings = {"Dir::State::lists": state / "lists", "Dir::Cache": state, "Debug::NoLocking": 1}
        if architecture:
            (state / "status").touch()
            settings |= {
                "Dir::State::status": state / "status",
                "APT::Architecture": architecture,
                "APT::Architectures": architecture,
            }
        apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
        subprocess.run([*apt, "update"], check=True, capture_output=True)
        install = ["install", "--download-only", "--reinstall", "--no-install-recommends", *packages]
        subprocess.run([*apt, *install], check=True, capture_output=True)
        for archive in sorted(state.glob("archives/*.deb")):
            subprocess.run(["dpkg-deb", "-x", archive, root], check=True, capture_output=True)


def unpacked(name: str, packages: Sequence[str], architecture: str | None = None) -> Path:
    """A root with the packages and all they need; for this machine's architecture, all that it lacks."""
    return kept(name, (packages, architecture), lambda root: _unpack(packages, architecture, root))


def library_path(root: Path) -> str:
    return f"{root}/usr/lib/x86_64-linux-gnu:{root}/lib/x86_64-linux-gnu"
