"""The real compiler's process, on the small kernel."""

import pytest

from renderer.jit.language import Lanes
from renderer.jit.library import Loader
from renderer.jit.records import Placed, allocate
from renderer.jit.seal import sealed, unsealed
from tests.jit.small import Job

CHATTER = """
import atexit, io, os, sys
os.write(1, b"at once\\n")
print("from a buffer")
atexit.register(os.write, 1, b"at exit\\n")
sys.stdout = io.StringIO()
"""
WRONG = """
from renderer.jit.language import entry
from tests.jit.small import Job

@entry
def wrong(job: Job) -> None:
    job.count = job.no_such_field
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SPECTRAY_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path / "cache"


def test_what_python_prints_stays_out_of_the_cache(tmp_path, cache):
    (tmp_path / "sitecustomize.py").write_text(CHATTER)
    Loader("", ()).load("tests.jit.small")
    [stored] = (path.read_bytes() for path in cache.iterdir())
    assert not any(line in stored for line in (b"at once", b"from a buffer", b"at exit"))

    (library,) = Loader("", ()).load("tests.jit.small", on_compile=lambda: pytest.fail("it compiled again"))
    values = allocate(Lanes, 1)
    values[:] = 4
    library.call("apply_curve", Placed(Job(values=values, count=1)))
    assert (values == 5.75).all()


def test_a_wrong_kernel_is_one_line_with_the_rest_in_a_note(tmp_path):
    (tmp_path / "wrong_kernel.py").write_text(WRONG)
    with pytest.raises(OSError, match=r"'wrong_kernel' kernel failed .*TypingError") as caught:
        Loader("", ()).load("wrong_kernel")
    assert "\n" not in str(caught.value) and "no_such_field" in caught.value.__notes__[0]


def test_code_that_is_cut_short_or_broken_into_is_refused():
    whole = sealed(b"machine code")
    assert unsealed(b"before" + whole + b"after") == b"machine code"
    for cut in range(1, len(whole)):
        assert unsealed(whole[:cut]) is None
        assert unsealed(whole[:cut] + b"noise" + whole[cut:]) is None
