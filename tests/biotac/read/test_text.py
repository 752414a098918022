import codecs
import unicodedata

import pytest

from biotac.errors import ModelError
from biotac.read import text as text_module
from biotac.read.text import read_text
from support.front_end import assert_marked, mistakes, rates, read

MODEL = "doc: Élan 🦌\nspecies:\n  élan: 5\nevents:\n  death:\n    rate: 2 * élan\n    effect: élan -= 1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_unicode_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, mark, newline):
    path = tmp_path / "mon modèle.yaml"
    path.write_bytes((mark + MODEL.replace("\n", newline)).encode(encoding))
    assert read_text(path) == MODEL


def test_a_legacy_code_page_is_refused_at_its_first_odd_byte(tmp_path):
    path = tmp_path / "old.yaml"
    path.write_bytes("species:\r\n  l_élan: 5\r\n".encode("cp1252"))
    with pytest.raises(ModelError, match="0xE9") as caught:
        read_text(path)
    (found,) = caught.value.diagnostics
    assert (found.code, found.place.line, found.place.column) == ("E102", 2, 5)
    assert "UTF-8" in found.suggestion


def test_a_cut_off_utf16_file_is_refused(tmp_path):
    path = tmp_path / "cut.yaml"
    path.write_bytes(codecs.BOM_UTF16_LE + MODEL.encode("utf-16-le")[:-1])
    with pytest.raises(ModelError, match="not UTF-16-LE"):
        read_text(path)


@pytest.mark.parametrize("name", ["missing.yaml", "."])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(ModelError, match="E101"):
        read_text(tmp_path / name)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "MOST_CHARACTERS", 20)
    path = tmp_path / "large.yaml"
    path.write_text(MODEL, encoding="utf-8")
    with pytest.raises(ModelError, match="E109"):
        read_text(path)
    assert mistakes(MODEL)[0].code == "E109"


@pytest.mark.parametrize(
    "saved",
    [
        "\ufeff" + MODEL.replace("\n", "\r\n"),
        MODEL.replace(" ", "\xa0"),
        MODEL.replace(": ", ":\t").replace("\n", "\t\n\t\n\t# note\n"),
        MODEL.replace("2 * élan", unicodedata.normalize("NFD", "2 * élan")),
        unicodedata.normalize("NFD", MODEL).replace("2 * e\u0301", "2 * é"),
        "---\n" + MODEL + "...\n",
        MODEL + "---\n",
        MODEL.rstrip(),
    ],
)
def test_text_as_editors_leave_it_means_the_same(saved):
    assert rates(saved) == [10]
    assert list(read(saved).species) == ["élan"]


def test_a_tab_in_indentation_is_named():
    assert_marked("species:\n«E104 \t»x: 1\n", "spaces")


@pytest.mark.parametrize("character", "\0\x1b\x7f\x85\u2028\ufeff\ud800")
def test_invisible_characters_are_refused_and_never_printed(character):
    (found,) = mistakes(f"species:\n  x: 1{character}\n")
    assert (found.code, found.place.line, found.place.column) == ("E103", 2, 7)
    assert f"U+{ord(character):04X}" in found.message
    assert character not in str(found)
