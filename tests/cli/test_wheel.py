import subprocess
import sysconfig
import venv
import zipfile
from email import message_from_string
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]
ALIAS = """
import sys, spectray
assert "numpy" not in sys.modules
import renderer
from spectray import *
assert (render, Film) == (renderer.render, renderer.Film) and dir(spectray) == dir(renderer)
assert not hasattr(spectray, "no_such_name")
print(spectray.__version__, renderer.__file__, sep="\\n")
"""


def test_the_wheel_is_one_package_with_its_data_and_an_alias(tmp_path, spawn):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
        archive.extractall(tmp_path / "site")
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"renderer", "spectray"}
    data = [*ROOT.glob("scenes/**/*.*"), *ROOT.glob("spectra/**/*.*")]
    assert {f"renderer/data/{path.relative_to(ROOT).as_posix()}" for path in data} <= names

    script = "import renderer; print(renderer.__file__); import renderer.__main__"
    result = spawn("check", "cornell", python=("-c", script), PYTHONPATH=tmp_path / "site")
    assert result.stdout.startswith(str(tmp_path / "site")) and "cornell: ok" in result.stdout


@pytest.mark.parametrize("kind", ["standard", "editable"])
@pytest.mark.thorough
def test_spectray_is_an_alias(tmp_path, kind):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=[kind])
    venv.create(tmp_path / "venv", symlinks=True)
    [site] = tmp_path.glob("venv/lib/*/site-packages")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # This lends the dependencies, but not the install under test: their .pth files are not followed.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    [metadata] = site.glob("*.dist-info/METADATA")
    version = message_from_string(metadata.read_text("utf-8"))["Version"]

    def python(*words):
        return subprocess.run([tmp_path / "venv/bin/python", "-IB", *words], capture_output=True, text=True)

    home = ROOT if kind == "editable" else site
    assert python("-c", ALIAS).stdout.splitlines() == [version, str(home / "renderer/__init__.py")]
    assert python("-m", "spectray", "--version").stdout == f"spectray {version}\n"
    assert python("-m", "spectray", "no-such-command").returncode == 2
