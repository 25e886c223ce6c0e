"""Encodings, separators, workbook formats and limits."""

import gzip
import io
import re
import struct
import subprocess
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

import lifecore as lc
from lifecore.data import limits
from lifecore.data.opening import delimited
from tests.data.tables import (
    CLEAN,
    EXTRACT,
    EXTRACT_IN_YEARS,
    STUDY,
    as_text,
    assert_holds,
    changed,
    found,
    refusal,
    with_cell,
    with_column,
)
from tests.headless.books import edited, parts

REGIONS = ["Québec", "Zürich", "€", "Québec"]
LABELLED = with_column(CLEAN, "Région", *REGIONS)
SHEET = "xl/worksheets/sheet1.xml"
NOTES = [["Read me"], ["age_x", "Age at entry"], ["age_y", "The spouse's"]]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    ("separator", "line_end"),
    [(",", "\r"), (";", "\r\n"), ("\t", "\n"), ("|", "\r\r\n"), (" ", "\n")],
)
def test_text_file(save, encoding, separator, line_end):
    couples = lc.read_couples(save(as_text(LABELLED, separator, line_end).encode(encoding)))
    assert_holds(couples)
    assert couples.column("région").tolist() == REGIONS
    assert couples.rows.tolist() == [2, 3, 4, 5]


def test_another_code_page_changes_only_labels_and_has_an_option(save):
    path = save(as_text(with_column(CLEAN, "town", *["Łódź"] * 4)).encode("cp1250"))
    assert_holds(lc.read_couples(path))
    assert "--encoding" in lc.read_couples(path).reading.describe()
    assert lc.read_couples(path, encoding="cp1250").column("town")[0] == "Łódź"
    assert "as utf-8" in refusal(path, encoding="utf-8")
    assert "Unknown encoding" in refusal(path, encoding="latin-99")


def test_labels_that_look_the_same_are_one_group(save):
    table = with_column(CLEAN, "town", "Québec", "Que\u0301bec", "Québec\0", "Qu?bec")
    path = save(as_text(table).encode().replace(b"?", b"\xe9"))
    assert set(lc.read_couples(path).column("town")) == {"Québec"}


def test_a_file_is_known_by_content_not_by_name(save):
    assert_holds(lc.read_couples(save(save(Data=CLEAN).read_bytes(), ".xlsm")))
    assert_holds(lc.read_couples(save(as_text(CLEAN, "\t").encode(), ".xls")))
    assert_holds(lc.read_couples(save(gzip.compress(as_text(CLEAN).encode()), ".csv.gz")))


def test_chunks_of_different_types_join_up(save, monkeypatch):
    monkeypatch.setattr(delimited, "_CHUNK_ROWS", 2)
    table = [*changed(CLEAN, bool, "died_x"), [], ["Total", 271.5]]
    assert_holds(lc.read_couples(save(as_text(table).encode())))


@pytest.mark.parametrize("good_rows", [0, 1, 300])
@pytest.mark.parametrize("row", ["65,5,62,5,5,0,0,5,100", "65,5,62,5,5,0,5,0,0,0,5,0,100"])
def test_unquoted_decimal_commas_are_refused(save, good_rows, row):
    path = save((as_text([CLEAN[0]] + [CLEAN[1]] * good_rows) + row).encode())
    assert f"more cells than headers in row {good_rows + 2}" in refusal(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (as_text(CLEAN[:1]).encode(), "no rows under the headers"),
        (as_text(CLEAN).encode() + b'"65,62\n1,2', "a quotation mark in row 6 is never closed"),
        (as_text(CLEAN).encode() + b"65,62,5", "column 'time_y' is blank in row 6"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged, has a password"),
        (b"RDX3\nX\n", "damaged"),
        (b"\x1f\x8b\x08", "damaged"),
    ],
)
def test_broken_file_is_refused_by_name(save, content, cause):
    message = refusal(save(content))
    assert cause in message
    assert "l'été 1.csv" in message


def test_missing_file_and_folder(tmp_path):
    assert "there is no such file" in refusal(tmp_path / "gone.csv")
    assert "it is a folder" in refusal(tmp_path)
    assert "must be a path" in refusal(None)


def test_data_on_a_later_sheet(save):
    in_force = [["age_x", "age_y"], [70, 68]]
    path = save(Empty=[], Notes=NOTES, Policies=in_force, Lives=CLEAN)
    assert_holds(lc.read_couples(path))
    assert lc.read_portfolio(path).table()[1][:2] == [70, 68]


def test_two_sheets_of_couples_need_the_option(save):
    path = save(Old=CLEAN[:3], New=CLEAN)
    assert "'Old' and 'New': choose with the option sheet" in refusal(path)
    assert_holds(lc.read_couples(path, sheet="new"))
    assert "it has 'Old' and 'New'" in refusal(path, sheet="Newer")


def test_an_error_or_uncalculated_date_of_death_does_not_mean_alive(save):
    for cell, text in (("#N/A", "#N/A"), ("=Z1", "#uncalculated formula")):
        path = save(Data=with_cell(EXTRACT, 2, "Spouse date of death", cell))
        assert f"in row 2 ({text})" in refusal(path, **STUDY)


OTHER_WRITERS = {
    "address last": lambda xml: re.sub(rb'<c (r="\w+")([^>]*?) ?(/?)>', rb"<c\2 \1\3>", xml),
    "single quotes": lambda xml: xml.replace(b'"', b"'"),
    "prefixed": lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    "indented": lambda xml: xml.replace(b"></c>", b">\n  </c>"),
    "no addresses": lambda xml: re.sub(rb' r="\w+"', b"", xml),
}


@pytest.mark.parametrize("writer", OTHER_WRITERS)
@pytest.mark.parametrize(("cell", "text"), [("#N/A", "#N/A"), ("=Z1", "#uncalculated formula")])
def test_errors_are_found_however_the_sheet_is_spelled(save, writer, cell, text):
    content = save(Data=with_cell(EXTRACT, 3, "Spouse date of death", cell)).read_bytes()
    xml = parts(content)[SHEET]
    path = save(edited(content, SHEET, xml, OTHER_WRITERS[writer](xml)), ".xlsx")
    message = refusal(path, **STUDY)
    assert "column 'Spouse date of death'" in message
    assert f"in row 3 ({text})" in message


@pytest.mark.calc
@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_workbooks_saved_by_libreoffice(save, soffice, tmp_path_factory, suffix):
    broken = with_cell(EXTRACT, 3, "Spouse date of death", "=NA()")
    path = save(Notes=NOTES, Good=[["Extract"], [], *EXTRACT], Broken=broken)
    profile = (tmp_path_factory.getbasetemp() / "data-profile").as_uri()
    command = [soffice, f"-env:UserInstallation={profile}", "--headless", "--convert-to", suffix]
    subprocess.run([*command, path], cwd=path.parent, check=True, capture_output=True, timeout=120)
    saved = path.with_suffix(f".{suffix}")
    assert_holds(lc.read_couples(saved, sheet="Good", **STUDY), EXTRACT_IN_YEARS)
    assert "in row 3 (#" in refusal(saved, sheet="Broken", **STUDY)


def xlsb(rows):
    """The least package that [MS-XLSB] allows: no program here can save one."""

    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if value == "#N/A":
            return record(3, place + b"\x2a")
        return (
            record(6, place + wide(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        sheet += b"".join(cell(column, value) for column, value in enumerate(row))
    bundle = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Data"))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        package.writestr(
            "xl/workbook.bin",
            record(131) + record(143) + bundle + record(144) + record(157) + record(132),
        )
        package.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
        link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
        package.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
    return content.getvalue()


def test_xlsb(save):
    assert_holds(lc.read_couples(save(xlsb(CLEAN), ".xlsb")))
    assert "row 4 (#N/A)" in refusal(save(xlsb(with_cell(CLEAN, 4, "window", "#N/A")), ".xlsb"))


def test_r_files(tmp_path):
    frame = pd.DataFrame(CLEAN[1:], columns=pd.Index(CLEAN[0], dtype=object))
    rdata.write_rda(tmp_path / "a.rda", {"rate": np.array([0.05]), "lives": frame})
    rdata.write_rds(tmp_path / "a.rds", frame)
    assert_holds(lc.read_couples(tmp_path / "a.rda"))
    assert_holds(lc.read_couples(tmp_path / "a.rds"))


def test_limits(save, door, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 4)
    assert_holds(lc.read_couples(door(CLEAN)))
    assert "5 rows, and the limit is 4" in refusal(door([*CLEAN, CLEAN[1]]))


def test_size_is_judged_unpacked(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEGABYTES", 1)
    path = save(Data=CLEAN)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/media/scan.bmp", bytes(3_000_000))
    assert "unpacks to 3 MB, and the limit is 1 MB" in refusal(path)
    assert "holds 2 MB" in refusal(save(bytes(2_000_000)))


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_memory(save):
    book = openpyxl.load_workbook(path := save(Data=CLEAN))
    book.active["XFD1048576"] = "x"
    book.save(path)
    assert "cells, and the limit is 50,000,000" in refusal(path)


def test_canadian_file(canadian, canadian_csv, canadian_distinct):
    both = canadian.died_x & canadian.died_y
    counts = len(canadian), canadian.died_x.sum(), canadian.died_y.sum(), both.sum()
    assert counts == (14889, 1554, 572, 229)
    assert len(canadian_distinct) == 12360
    assert len(lc.read_couples(canadian, distinct=True, min_age=60)) == 9542
    assert len(found(canadian)["Rows that repeat an earlier couple"]) == 14889 - 12360
    assert (canadian.time_y == canadian.window)[~canadian.died_y].all()
    assert not canadian.others
    from_r = lc.read_couples(canadian_csv.with_suffix(".rda"))
    pd.testing.assert_frame_equal(from_r.to_frame(), canadian.to_frame(), check_exact=True)
