import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renderer.errors import InputError, InputWarning
from renderer.files.text import decode, read_text

TEXT = "# Größe in µm, 光\nsize = [4, 3]\n"
MARKED = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [("\ufeff", e) for e in MARKED] + [("", e) for e in MARKED[:3]]
)
def test_every_unicode_form_gives_the_same_text(tmp_path, mark, encoding, newline):
    path = tmp_path / "scene.toml"
    path.write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read_text(path) == TEXT


def test_padding_at_the_end_of_a_line_is_dropped():
    assert decode(b"serial 17\0\0\0\0\r\n400;1\r\n\x1a", "name") == "serial 17\n400;1\n"


def test_a_legacy_code_page_reads_with_a_warning():
    with pytest.warns(InputWarning, match=r"old\.csv.*cp1252"):
        assert decode("Größe in µm, 5 €".encode("cp1252"), "old.csv") == "Größe in µm, 5 €"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "binary"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00", "binary"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "UTF-16"),
        (codecs.BOM_UTF8 + b"caf\xe9", "UTF-8"),
    ],
)
def test_what_is_not_text_is_refused(data, message):
    with pytest.raises(InputError, match=f"thing: .*{message}"):
        decode(data, "thing")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "lamp.csv").touch()
    with pytest.raises(InputError, match=r"no such file.*'lamp\.csv'"):
        read_text(tmp_path / "lamb.csv")
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "lamp.csv" / "inside")


def test_a_folder_is_called_one(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@settings(derandomize=True, deadline=None)
@given(st.text(st.characters(categories=["L", "N", "P", "S", "Zs"])), st.sampled_from(MARKED))
def test_marked_text_round_trips(text, encoding):
    assert decode(f"\ufeff{text}".encode(encoding), "name") == text


@pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")
@settings(derandomize=True, deadline=None)
@given(st.binary())
def test_any_bytes_give_clean_text_or_a_message(data):
    try:
        text = decode(data, "name")
    except InputError as error:
        assert str(error).startswith("name: ")
    else:
        assert not {"\r", "\0"} & set(text)
