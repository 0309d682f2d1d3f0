import json
import socket
import time
import tomllib
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pytest

from renderer import build_scene, load_scene
from renderer.cli.main import main
from renderer.run.fingerprint import fingerprint
from renderer.viewer.overlay import Mark, projected
from renderer.viewer.posing import Pose, camera_overrides, camera_toml, pose_of, posed
from renderer.viewer.watching import WatchedScene


def ask(url, path, body=None, *, token=True, **headers):
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc, timeout=120)
    query = ("&" if "?" in path else "?") + parts.query if token else ""
    connection.request("GET" if body is None else "POST", path + query, body, headers)
    answer = connection.getresponse()
    status, content = answer.status, answer.read()
    connection.close()
    return status, content


def state_when(url, is_wanted):
    state, deadline = {"version": ""}, time.monotonic() + 180  # a kernel may have to compile
    while time.monotonic() < deadline:
        state = json.loads(ask(url, f"/state?version={state['version']}")[1])
        if is_wanted(state):
            return state
    raise AssertionError(state)


def luminance(url):
    return json.loads(ask(url, "/probe?x0=0.45&y0=0.45&x1=0.55&y1=0.55")[1])["XYZ"][1]


def test_it_answers_only_its_own_page_and_follows_the_file(view, card):
    url = view(card)
    port = urlsplit(url).port
    assert url.startswith("http://127.0.0.1:")
    status, page = ask(url, "/")
    assert status == 200 and b"card" not in page and b"https:" not in page
    assert ask(url, "/", Host=f"localhost:{port}", Origin=f"http://localhost:{port}")[0] == 200
    for path in ("/", "/state", "/probe", "/save/film", "/?token=wrong"):
        assert ask(url, path, token=False)[0] == 403
    assert ask(url, "/", Host=f"example.test:{port}")[0] == 403
    assert ask(url, "/layout", "{}", Origin="http://example.test")[0] == 403
    for path in ("/page.js", "/../pyproject.toml", "/save/other"):
        assert ask(url, path)[0] == 404
    for path in ("/state?white=pyproject.toml", "/state?observer=README.md", "/probe?x0=nan"):
        assert ask(url, path)[0] == 400
    at_itself = json.dumps({"pose": {"position": [0, 0, 0], "look_at": [0, 0, 0], "up": [0, 1, 0]}})
    for body in ("[1]", "{", at_itself):
        assert ask(url, "/pose", body)[0] == 400

    state_when(url, lambda state: state.get("is_finished"))
    assert luminance(url) == pytest.approx(100, rel=0.01)
    good = card.read_text()
    card.write_text(good.replace("lux", "lxu"))
    assert "Did you mean 'lux'?" in state_when(url, lambda state: state["error"])["error"]
    assert luminance(url) == pytest.approx(100, rel=0.01)
    card.write_text(good.replace("0.5 }", "0.25 }"))
    state_when(url, lambda state: not state["error"] and state["is_finished"] and luminance(url) < 90)
    assert luminance(url) == pytest.approx(50, rel=0.01)
    ask(url, "/more", "{}")
    state_when(url, lambda state: state["status"].startswith("32 samples"))


def test_mistakes_end_it_before_it_serves(card, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["view", str(card), "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another" in capsys.readouterr().err
    for words in (
        ["absent.toml"],
        ["absent.exr"],
        [str(card), "--port", "70000"],
        [str(card), "--layer", "a"],
    ):
        assert main(["view", *words, "--no-browser"]) == 2
        assert capsys.readouterr().out == ""


CAMERAS = [
    {"position": [1, 2, 3], "fov": 30, "aperture": 0.01, "shift": [0.1, 0.2]},
    {"position": [1, 2, 3], "up": [0, 0, 1], "mirror": True, "near": 0.5},
    {"position": [0, 5, 0], "type": "orthographic", "height": 2},
    {"position": [1, 2, 3], "up": [1, 2, 0], "focal_length": 0.085},
]


def camera_of(table):
    return build_scene({"camera": table, "lights": [{"type": "environment", "spectrum": 1}]}).camera


@pytest.mark.parametrize("table", CAMERAS)
def test_the_copied_toml_gives_the_camera_that_is_shown(table):
    camera = camera_of(table)
    own = pose_of(camera, camera.subject_distance_m)
    for pose, expected in ((own, camera), (Pose((4, 1.23456789, -2), (0.5, 0, 0), own.up, 1.5), None)):
        shown = posed(camera, pose)
        copied = camera_of(tomllib.loads(camera_toml(shown, pose))["camera"])
        for name, value in vars(expected or shown).items():
            assert vars(copied)[name] == (None if value is None else pytest.approx(value, abs=3e-4)), name


def test_a_line_that_passes_behind_the_camera_is_cut_off_there():
    camera = camera_of({"position": [0, 0, 2], "fov": 90})
    found = projected([Mark(np.array([[1.0, 1, 0], [1, 1, 5]]), label="lamp")], camera, 2.0)
    assert found["labels"] == [{"at": [0.625, 0.25], "text": "lamp"}]
    x0, y0, *far_end = found["lines"][0]["ends"]
    assert far_end == [0.625, 0.25] and x0 > 1 and y0 < 0


def test_a_dragged_model_is_lit_as_its_copied_camera_lights_it(tmp_path):
    (model := tmp_path / "wedge.obj").write_text(
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\n"
    )
    loaded, pose = WatchedScene(str(model), {}, {}).load(), Pose((-3, 1, -2), (0, 0.3, 0), (0, 1, 0))
    camera = posed(loaded.scene.camera, pose)
    shown = loaded.with_overrides(camera_overrides(camera, pose))
    assert fingerprint(shown) == fingerprint(load_scene(model, tomllib.loads(camera_toml(camera, pose))))
    assert fingerprint(shown) != fingerprint(replace(loaded.scene, camera=shown.camera))
