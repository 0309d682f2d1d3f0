import csv
import json

import pytest

from renderer import load_spectrum
from renderer.cli.main import main

SCENE = """
[[lights]]
type = "point"
position = [0, 2, 0]
spectrum = "D65"
candela = 400

[[objects]]
name = "floor"
shape = "quad"
corner = [-2, 0, -2]
u = [0, 0, 4]
v = [4, 0, 0]

[[meters]]
name = "=desk, <b>"
position = [0, 0, 0]

[[meters]]
name = "plane"
corner = [-2, 0, -1]
u = [4, 0, 0]
v = [0, 0, 2]
count = [4, 3]

[[meters]]
object = "floor"
"""


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "room.toml").write_text(SCENE)
    return "room.toml"


def test_json_and_files(scene, capsys, tmp_path):
    assert main(["meter", scene, "--json", "--csv", "s.csv", "--points", "p.csv", "--plan", "plan.svg"]) == 0
    point, grid, floor = json.loads(capsys.readouterr().out)["meters"]
    assert all(
        {"name", "lux", "lux_error", "watts_per_m2", "XYZ"} <= set(each) for each in (point, grid, floor)
    )
    assert point["lux"] == pytest.approx(100, rel=1e-3)
    assert floor["lumens"] == pytest.approx(400 * 4 * 3.14159 / 6, abs=4 * floor["lumens_error"] + 0.1)
    with (tmp_path / "p.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["meter"] for row in rows] == ["'=desk, <b>", *["plane"] * 12]
    assert float(rows[2]["lux"]) == pytest.approx(grid["grid"]["lux"][0][1])
    stored = load_spectrum(tmp_path / "s.csv", use="light", column=2)
    assert stored.at(550) == pytest.approx(point["spectrum"][34], rel=1e-6)
    assert "illuminance (lx)" in (tmp_path / "plan.svg").read_text()


def test_the_table_gives_no_more_digits_than_the_error_has(scene, capsys):
    assert main(["meter", scene]) == 0
    words = capsys.readouterr().out.split()
    pairs = [(words[at - 1], words[at + 1]) for at, word in enumerate(words) if word == "\u00b1"]
    assert len(pairs) == 12
    for value, error in pairs:
        assert len(value.partition(".")[2]) == len(error.partition(".")[2])
        assert len(error.replace(".", "").strip("0")) <= 2


def test_a_sweep_follows_the_inverse_square_law(scene, capsys, tmp_path):
    words = ["meter", scene, "--sweep", "lights.0.position=[0,1,0]:[0,4,0]", "--frames", "4", "--noise", "5%"]
    assert main([*words, "--json", "--csv", "s.csv", "--points", "p.csv"]) == 0
    frames, expected = json.loads(capsys.readouterr().out)["frames"], [400 / n**2 for n in (1, 2, 3, 4)]
    assert [frame["values"]["lights.0.position"][1] for frame in frames] == [1, 2, 3, 4]
    assert [frame["meters"][0]["lux"] for frame in frames] == pytest.approx(expected, rel=1e-3)
    for name, per_frame in (("s.csv", 3), ("p.csv", 13)):
        rows = list(csv.DictReader((tmp_path / name).read_text().splitlines()))[::per_frame]
        assert [float(row["lights.0.position.1"]) for row in rows] == [1, 2, 3, 4]
        assert [float(row["lux"]) for row in rows] == pytest.approx(expected, rel=1e-3)
        assert float(rows[1]["550"]) == pytest.approx(frames[1]["meters"][0]["spectrum"][34], rel=1e-6)
        assert rows[0]["meter"] == "'=desk, <b>"
    assert main(words) == 0
    desk = capsys.readouterr().out.split("\n\n")[1].splitlines()[2:]
    assert [float(line.split()[3]) for line in desk] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["render", "room.toml"], "there is no [camera]"),
        (["meter", "cornell"], "there are no meters"),
        (["meter", "room.toml", "--frames", "3"], "Add --sweep"),
        (["meter", "room.toml", "--sweep", "lights.0.candela=1:2", "--plan", "a.png"], "not a sweep"),
        (["meter", "room.toml", "--sweep", "meters.1.v.2=2:-2"], "frame 6 (meters.1.v.2 = 0)"),
        (["meter", "room.toml", "--noise", "3"], "between 0 and 1"),
        (["meter", "room.toml", "--plan", "plan.jpg"], ".png, .svg or .pdf"),
        (["meter", "room.toml", "--set", "meters.2.object=flor"], "Did you mean 'floor'?"),
        (["meter", "room.toml", "--set", "meters.1.v=[0,1,0]"], "needs a 'normal'"),
        (["meter", "room.toml", "--set", "meters.1.v=[2,0,0]"], "no area"),
        (["meter", "room.toml", "--set", "meters.1.count=[1000,1000]"], "up to 50,000"),
        (["meter", "room.toml", "--set", "meters.0.name=plane"], "another meter is named"),
        (["meter", "room.toml", "--set", "meters.0={}"], "needs a 'position'"),
        (["meter", "room.toml", "--set", "meters.0.object=floor"], "cannot go together"),
    ],
)
def test_mistakes(scene, capsys, words, message):
    assert main(words) == 2
    assert message in capsys.readouterr().err
