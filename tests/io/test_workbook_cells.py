"""A workbook's cells mean what they show, and blank ones cost nothing."""

import tracemalloc
import zipfile
from io import BytesIO

import pytest

from tests.helpers import close
from tests.io.samples import load, refusal, strict_about_notices, workbook, workbook_bytes

pytestmark = strict_about_notices


def read(tmp_path, book, **options):
    return load(tmp_path, "a.xlsx", workbook_bytes(book), **options)


def test_a_unit_in_a_format_or_in_a_second_row_of_the_header(tmp_path):
    book = workbook(links=[("from", "to", "MTTF", "MTTR"), ("a", "b", 1, 8)])
    book["links"]["C2"].number_format = '0.0 "days"'
    assert read(tmp_path, book).unreliability() == 0.25
    rows = [("from", "to", "MTTF", "MTTR"), (None, None, "days", "[days]"), ("a", "b", 3, 1)]
    book = workbook(links=rows)
    for area in ("A1:A2", "B1:B2"):
        book["links"].merge_cells(area)
    assert read(tmp_path, book).graph.edges["a", "b"]["time_unit"] == "days"


def test_a_padded_number_is_found_as_it_is_shown(tmp_path):
    book = workbook(links=[("from", "to", "p"), (1, 2, 0.9), ("002", 3, 0.8)])
    for place in ("A2", "B2", "B3"):
        book["links"][place].number_format = "000"
    assert read(tmp_path, book, terminals=["001", 3]).reliability() == close(0.72)


def test_text_that_may_hold_a_thousands_mark_is_refused(tmp_path):
    def link(mttf):
        return read(tmp_path, workbook(links=[("from", "to", "mttf"), ("a", "b", mttf)]))

    assert link(1.305).graph.edges["a", "b"]["mttf"] == 1.305
    with refusal("1305 or 1.305"):
        link("1.305")


def test_a_link_that_is_struck_through_is_refused(tmp_path):
    book = workbook(links=[("from", "to"), ("a", "b"), ("a", "b")])
    book["links"]["A3"].font = pytest.importorskip("openpyxl").styles.Font(strike=True)
    with refusal("A3 is struck through"):
        read(tmp_path, book)


def test_a_second_version_of_the_links_is_not_added(tmp_path):
    book = workbook(links=[("from", "to"), ("a", "b")], more=[("from", "to"), ("b", "a")])
    with refusal("'more' repeats most of its links from 'links'.*--sheet"):
        read(tmp_path, book)
    book["more"].sheet_state = "hidden"
    assert read(tmp_path, book).components == (("a", "b"),)


def test_blank_cells_take_no_memory(tmp_path):
    book = workbook(links=[("from", "to", "p", None, "note"), ("a", "b", 0.75)])
    book["links"]["XFD1048576"].number_format = "0.00"
    merged = b'</sheetData><mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>'
    with (
        zipfile.ZipFile(BytesIO(workbook_bytes(book))) as source,
        zipfile.ZipFile(stream := BytesIO(), "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"</sheetData>", merged))
    tracemalloc.start()
    try:
        network = load(tmp_path, "a.xlsx", stream.getvalue())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert network.reliability() == 0.75 and peak < 50e6


def test_values_far_to_the_right_are_limited(tmp_path):
    book = workbook(links=[("from", "to")])
    for row in range(2, 700):
        book["links"].cell(row, 16_384, 1)
    with refusal("blank cells than the limit"):
        read(tmp_path, book)
