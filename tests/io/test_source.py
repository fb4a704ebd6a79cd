"""Bytes: encodings, packing, limits, and files that are missing, cut off or damaged."""

import gzip
import random
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import netrel as nr
from netrel.io import source
from tests.helpers import close, run
from tests.io.samples import (
    LINKS,
    RELIABILITY,
    SAMPLES,
    WITH_PROBABILITIES,
    ignoring_notices,
    links_of,
    load,
    noticing,
    pairs,
    refusal,
    save,
    strict_about_notices,
    workbook,
    workbook_bytes,
)

pytestmark = strict_about_notices


@pytest.mark.parametrize("name", SAMPLES)
def test_the_same_network_however_it_is_saved(tmp_path, name):
    def check(name, content):
        network = load(tmp_path, name, content)
        assert links_of(network) == pairs(*LINKS)
        if sample in WITH_PROBABILITIES:
            assert network.reliability() == close(RELIABILITY, 12)

    sample, text = name, SAMPLES[name]
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32"):
        check(name, text.encode(encoding))
    for line_end in ("\r\n", "\r", " \n\n"):
        check(name, ("\n" + text).replace("\n", line_end))
    check(name.upper() + ".GZ", gzip.compress(text.encode()))
    check("renamed.txt", text)
    check("no-extension", text)
    with nullcontext() if text.isascii() else noticing("Windows-1252"):
        check(name, text.encode("cp1252"))


def test_a_mix_of_encodings_and_utf_16_without_its_mark_are_refused(tmp_path):
    mixed = "from,to\nKöln,a\n".encode() + "Köln,€".encode("cp1252")
    with ignoring_notices(), refusal("'Köln' and 'KÃ¶ln' would be two nodes"):
        load(tmp_path, "a.csv", mixed)
    with refusal("save it as UTF-8"):
        load(tmp_path, "a.csv", "from,to\na,b".encode("utf-16-le"))


@pytest.mark.parametrize("name", ["°", "µ", "🙂", "ö"])
def test_a_short_text_that_is_valid_utf_8_is_read_as_that(tmp_path, name):
    assert list(load(tmp_path, "a.csv", f"{name},1").graph) == [name, "1"]


def test_xml_is_decoded_as_it_declares(tmp_path):
    text = SAMPLES["net.graphml"].replace("UTF-8", "windows-1250").replace("Köln", "Łódź")
    assert "Łódź" in load(tmp_path, "net.xml", text.encode("cp1250")).graph


def damaged_copies(content, rng, count):
    for _ in range(count):
        start = rng.randrange(len(content))
        end = start + rng.choice([1, 1, 2, 9, 40])
        filler = rng.choice([b"", rng.randbytes(1), b'"', b"[", b"]", b"\n", b"-1", b"9" * 5000])
        yield content[:start]
        yield content[:start] + filler + content[end:]
        yield content[:end] + content[start:]


def binary_samples():
    rows = [("source", "target", "p"), *LINKS]
    return {
        "matrix.csv": b",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n",
        "net.g6": b">>graph6<<IheA@GUAo\n",
        "net.s6": b":Fa@x^\n",
        "net.gml.gz": gzip.compress(SAMPLES["net.gml"].encode(), mtime=0),
        "net.xlsx": workbook_bytes(workbook(links=rows)),
    }


def test_a_damaged_file_loads_or_is_refused(tmp_path):
    written = {
        path.name: path.read_bytes() for path in (Path(__file__).parent / "written").iterdir()
    }
    samples = {name: text.encode() for name, text in SAMPLES.items()} | binary_samples() | written
    for name, content in samples.items():
        refused = 0
        for copy in damaged_copies(content, random.Random(name), 15):
            try:
                with ignoring_notices():
                    load(tmp_path, name, copy)
            except nr.FormatError as error:
                assert error.path == str(tmp_path / name)
                refused += 1
        assert refused, name


def test_a_format_with_an_end_notices_every_cut(tmp_path):
    for name in ("net.gml", "net.graphml", "net.json", "net.gexf", "sndlib.xml"):
        content = SAMPLES[name].strip().encode()
        for length in range(0, len(content), 7):
            with ignoring_notices(), pytest.raises(nr.FormatError):
                load(tmp_path, name, content[:length])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("net.gml", None, "no such file"),
        ("net.gml", "", "empty"),
        ("net.csv", "\ufeff \n", "empty"),
        ("net.gml", SAMPLES["net.gml"][:-20], "line 9: the file is cut off"),
        ("net.graphml", SAMPLES["net.graphml"][:-20], "cut off inside <graph>"),
        ("net.json", SAMPLES["net.json"][:-20], "cut off"),
        ("net.gml.gz", gzip.compress(b"graph [ ]", mtime=0)[:-4], "cut off"),
        ("net.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("net.xml", "<html><body/></html>", "<html>"),
        ("net.xls", b"\xd0\xcf\x11\xe0", "save it as xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_the_command_line_names_the_file_and_the_cause(tmp_path, name, content, cause):
    path = tmp_path / name if content is None else save(tmp_path, name, content)
    result = run("analyze", path)
    assert result.status == 2
    assert name in result.err and cause in result.err


def test_size_is_limited_packed_and_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 20_000)
    text = "a,b\n" * 10_000
    book = workbook_bytes(workbook(links=[("a", "b")] * 500))
    assert len(book) < 20_000
    for name, content in {
        "a.csv": text,
        "a.gz": gzip.compress(text.encode()),
        "a.xlsx": book,
    }.items():
        with refusal("limit of 0.02 MB"):
            load(tmp_path, name, content)


def test_nesting_and_declared_sizes_are_limited(tmp_path):
    for name, content in {
        "net.gml": "graph [" + " a [" * 10**5,
        "net.graphml": "<graphml>" + "<a>" * 10**5,
        "cut-off.xml": "<opsa-mef>" + "<a>" * 10**4,
        "whole.xml": "<opsa-mef>" + "<a>" * 1000 + "</a>" * 1000 + "</opsa-mef>",
        "deep.json": '{"links": ' + "[" * 10**5,
        "net.json": '{"links": [], "graph": {"a": ' + "[" * 200 + "]" * 200 + "}}",
        "net.dot": "graph " + "{" * 10**5,
        "net.net": "*Vertices 999999999",
        "net.s6": ":~~~~~~~~",
    }.items():
        with refusal("limit"):
            load(tmp_path, name, content)


def test_xml_entities_are_refused(tmp_path):
    save(tmp_path, "name.txt", "a")
    for definition in ('"a"', 'SYSTEM "name.txt"'):
        with refusal("line 1: XML entities"):
            load(
                tmp_path, "a.xml", f"<!DOCTYPE g [<!ENTITY e {definition}>]><graphml>&e;</graphml>"
            )


def test_a_missing_package_names_its_extra(tmp_path, monkeypatch):
    book = workbook_bytes(workbook(links=LINKS))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with refusal(r"netrel\[excel\]"):
        load(tmp_path, "net.xlsx", book)
