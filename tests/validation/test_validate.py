import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest

import renderer
from renderer.cli.main import main
from renderer.color.observer import cie_1931
from renderer.film import developing
from renderer.validation.results import Check
from renderer.validation.suite import CASES


@pytest.fixture
def validate(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(["validate", *words]), *capsys.readouterr())


def tags_of(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


@pytest.mark.thorough
def test_this_installation_passes_and_reports(validate, tmp_path):
    status, out, _ = validate("--json")
    results = json.loads(out)
    assert [check for check in results["checks"] if not check["passed"]] == []
    assert status == 0 and results["passed"]
    assert len({check["section"] for check in results["checks"]}) == len(CASES)
    tags = tags_of((tmp_path / "output" / "validation.html").read_text())
    links = [value for _, attributes in tags for key, value in attributes.items() if key in ("src", "href")]
    assert len(links) >= 3 and all(link.startswith("data:image/") for link in links)
    assert sum(tag == "figure" for tag, _ in tags) == 5 * 24


@pytest.mark.thorough
def test_an_observer_that_is_one_nanometre_off_fails(validate, monkeypatch):
    observer = cie_1931()
    monkeypatch.setitem(vars(observer), "values", np.roll(observer.values, 1, axis=0))
    status, out, _ = validate("--only", "whites", "colorchecker", "locus", "--json")
    missed = {check["section"] for check in json.loads(out)["checks"] if not check["passed"]}
    assert status == 1 and len(missed) == 3


def test_a_picture_that_is_not_adapted_fails(validate, monkeypatch):
    monkeypatch.setattr(developing, "bradford", lambda *_: np.eye(3))
    status, out, _ = validate("--only", "png")
    assert status == 1 and re.search(r"white is the profile's.*MISS", out)


def test_the_users_files_are_compared_and_their_names_stay_text(validate, tmp_path):
    (tmp_path / "paint.csv").write_text(
        "nm;<script>a</script> (%);b (%)\n400;10,5;80\n550;60;-0,2\n700;20;70\n"
    )
    (tmp_path / "lamp.txt").write_text("400 1\n545 2\n546 90\n547 2\n700 3\n")
    status, out, _ = validate(
        "--only", "--reflectance", "paint.csv", "--lamp", "lamp.txt", "mercury", "-o", "r.html"
    )
    assert status == 0 and out.count(" under ") == 4
    page = (tmp_path / "r.html").read_text()
    assert "&lt;script&gt;" in page and "script" not in dict(tags_of(page))


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["--only", "prisms"], "Did you mean 'prism'"),
        (["--only"], "nothing to check"),
        (["-o", "report.pdf"], ".html"),
        (["--reflectance", "missing.csv"], "missing.csv"),
        (["--lamp", "{ lines = [[900, 1]] }"], "no X, Y or Z"),
    ],
)
def test_bad_input_is_refused_before_any_case_runs(validate, words, advice):
    status, out, err = validate(*words)
    assert (status, out) == (2, "") and advice in err


def test_from_python():
    results = renderer.validate(only=["prism"])
    assert results["passed"] and results["checks"][1]["measured"] == pytest.approx(38.65, abs=0.005)


def test_a_measurement_that_is_not_a_number_misses():
    check = Check("x", [1, 2], [1, np.nan], 1)
    assert not check.passed and json.dumps(check.as_json(), allow_nan=False)
