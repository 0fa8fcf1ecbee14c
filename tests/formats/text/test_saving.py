"""However a table was saved, it gives the clean file's result."""

import unicodedata

import pytest

from emulator.errors import InputError
from emulator.formats.text.decoding import read_text
from emulator.formats.text.options import ReadOptions

CLEAN = "source,target,length_km\nZürich,NA,1200.5\nNA,São Paulo,80\nSão Paulo,Zürich,7\n"
EXPECTED = {"NA-São Paulo": 80, "NA-Zürich": 1200.5, "São Paulo-Zürich": 7}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "mac-roman": CLEAN.encode("mac-roman"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "decimal commas": SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces after commas": CLEAN.replace(",", " , "),
    "title": "Links from Zürich to Brazil, 2024\n\n" + CLEAN,
    "padded title": "Backbone;;\n;;\n" + SEMICOLONS + ";;\n",
    "comments": "# exported\n" + CLEAN.replace("80\n", "80 # leased\n% old\n"),
    "header in a comment": "# " + CLEAN,
    "synonyms": CLEAN.replace("source,target,length_km", " From Node ,TO,Distance (km)"),
    "foreign header": CLEAN.replace("source,target,length_km", "Von,Nach,Länge"),
    "no header": CLEAN.partition("\n")[2],
    "repeated header": CLEAN.replace("80\n", "80\nsource,target,length_km\n"),
    "units in cells": CLEAN.replace("80", "80 km"),
    "notes over two lines": CLEAN.replace("km\n", "km,note\n").replace("80", '80,"a\nb"'),
    "total": CLEAN + "Total,,1287.5\n",
    "index column": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_same_links(load, lengths, way):
    assert lengths(load(SAVED_AS[way])) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź", "cp1250"), ("Győr Košice", "cp1250"), ("Málaga", "cp1252")]
)
def test_a_guessed_code_page_is_announced(load, name, encoding):
    topology = load(f"{name},Oslo,5\n".encode(encoding))
    assert name in topology.nodes
    assert encoding in topology.notices[0]
    assert "--encoding" in topology.notices[0]


def test_an_unclear_code_page_is_refused_until_named(load, refusal):
    data = "東京,大阪,5\n".encode("shift_jis")
    assert "--encoding" in refusal(data)
    assert set(load(data, encoding="shift_jis").nodes) == {"東京", "大阪"}


def test_one_damaged_byte_does_not_garble_a_utf8_file(refusal):
    assert refusal(CLEAN.encode() + b"Oslo,Malm\xf6,5\n").startswith(
        ", line 5: the text is not valid"
    )


def test_the_encoding_option_leaves_utf8_files_alone(load, lengths):
    assert lengths(load(CLEAN, encoding="cp1250")) == EXPECTED


@pytest.mark.parametrize(("decimal", "km"), [(".", 1.05), (",", 1050)])
def test_an_ambiguous_number_is_refused_until_the_mark_is_named(load, refusal, decimal, km):
    text = "a;b;800\nb;c;1.050\n"
    assert refusal(text).startswith(", line 2: '1.050' could be 1.05 or 1050")
    assert load(text, decimal=decimal).links[1].length_km == km


def test_mixed_decimal_marks_are_refused(refusal):
    assert refusal("a;b;1,5\nb;c;2.5\n").startswith(", line 2: a length must be a number")


def test_a_decimal_comma_in_a_comma_file_is_not_dropped(refusal):
    assert "line 2: the row has 4 cells" in refusal("source,target,km\na,b,800,5\n")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"PK\x03\x04abc", "workbook"), (b"\x1f\x8b\x08", "gzip"), (bytes(range(256)), "not a text")],
)
def test_binary_files_are_named_for_what_they_are(refusal, data, cause):
    assert cause in refusal(data)


def test_read_text_normalises_marks_and_line_ends(write):
    assert read_text(write("a = 1\r\nb = 2\r\n".encode("utf-16"))) == "a = 1\nb = 2\n"


def test_a_missing_file_suggests_its_neighbour(write):
    with pytest.raises(InputError, match=r"no such file; did you mean 'links\.csv'"):
        read_text(write("", "links.csv").with_name("link.csv"))


@pytest.mark.parametrize("option", [{"encoding": "hex"}, {"decimal": ";"}, {"traffic_format": "x"}])
def test_bad_options_are_refused(option):
    with pytest.raises(InputError, match="unknown"):
        ReadOptions(**option)
