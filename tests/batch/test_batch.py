"""Tables as people really save them."""

import io
import re

import openpyxl
import pytest
from helpers import ROOT, read_rows

from blochpulse.batch import table
from blochpulse.cli import main

CLEAN = "sample,m,r,theta,duration\nMüller,2,0.39,pi,\nb,0.95,0.2,90deg,6\nc,1.125,0.1,1.5,\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def batch(tmp_path, capsys):
    def run(content, *options):
        source, output = tmp_path / "in.csv", tmp_path / "out.csv"
        source.write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["batch", str(source), "-o", str(output), *options])
        return status, capsys.readouterr().err if status == 2 else read_rows(output)

    return run


def test_rows_get_their_results_beside_the_users_columns(batch):
    status, rows = batch(CLEAN)
    assert status == 0
    assert [row["sample"] for row in rows] == ["Müller", "b", "c"]
    assert float(rows[0]["kappa"]) == pytest.approx(2.23812883331354, rel=1e-12)
    assert float(rows[1]["energy"]) == pytest.approx(1.0484884, rel=1e-8)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,,,\n")),
        CLEAN.replace(",", "\t"),
        b"\xe9t\xe9\n" + CLEAN.encode(),
        CLEAN.replace("m,r,theta", " M , R,Theta (rad)"),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        'Targets, "autumn"; v2\n\n' + CLEAN,
        CLEAN.replace("0.39", '"0,39"'),
        CLEAN.replace("0.39", "39%").replace("pi", "3.14159265358979"),
    ],
)
def test_any_way_of_saving_gives_the_same_numbers(batch, content):
    def essence(rows):
        return [(row["sample"], row["kappa"], row["energy"]) for row in rows]

    status, rows = batch(content)
    assert status == 0
    assert essence(rows) == essence(batch(CLEAN)[1])


def test_another_code_page_can_be_named(batch):
    content = CLEAN.replace("Müller", "кость").encode("cp1251")
    assert batch(content, "--encoding", "cp1251")[1][0]["sample"] == "кость"


def test_a_bad_row_gets_its_reason_and_the_rest_are_solved(batch):
    lines = {
        "2,0.5,pi": "at most 0.4443",
        "x,0.3,pi": "not the text",
        "2,,pi": "r is empty",
        "2,0,39,pi": "4 cells",
        '"1,500",0.3,pi': "ambiguous",
        "2,0.3,90": "90deg",
        "0.4,0.1,pi": "m ≤ 1/2",
    }
    status, rows = batch("\n".join(["m,r,theta", *lines, "3,0.1,pi/3"]))
    assert status == 1
    for row, reason in zip(rows, lines.values(), strict=False):
        assert reason in row["error"]
        assert row["energy"] == ""
    assert (rows[-1]["error"], float(rows[-1]["r_reached"])) == ("", pytest.approx(0.5))


def test_designs(batch):
    status, rows = batch(
        "T2 (ms);B1-max;Flip;Retain;Duration\n0,4;20 µT;90;0,6;1 ms\n0,4;20;90;0,6;\n".encode(
            "cp1252"
        )
    )
    assert status == 1
    assert float(rows[0]["peak_hz"]) == pytest.approx(844.9, abs=0.05)
    assert "no unit" in rows[1]["error"]


def test_a_limit_is_never_passed_over_in_silence(batch, capsys):
    _, (row,) = batch("t2,flip,retain,b1_max_uT,duration_ms\n0.4ms,90,0.7,20,1\n")
    assert "at most 0.6478" in row["error"]
    batch("t2,flip,retain,B1 (uT),durration,sample\n0.4ms,90,0.7,20,1,a\n")
    assert re.findall(r"Did you mean '(\w+)'", capsys.readouterr().err) == ["b1_max", "duration"]


@pytest.mark.parametrize("content", [CLEAN, "t2,flip,retain,samples\n0.4ms,90,0.6,64\n"])
def test_an_output_can_be_solved_again(batch, tmp_path, content):
    assert batch(content) == batch((tmp_path / "out.csv").read_bytes())


def test_with_both_decimal_marks_in_use_a_thousand_is_ambiguous(batch):
    _, rows = batch("m;r (-);theta\n2;0,39;pi\n1.000;0,1;pi\n2.5;0,1;pi\n")
    assert ["ambiguous" in row["error"] for row in rows] == [False, True, False]


def test_a_stray_quote_within_a_line_is_text(batch):
    _, rows = batch('m,r,theta,note\n2,0.39,pi,5" coil\n2,0.3,pi,"a" b\n')
    assert [row["note"] for row in rows] == ['5" coil', "a b"]


def test_text_never_becomes_a_formula_and_no_column_is_lost(batch):
    _, (row,) = batch('=cmd,m,r,theta,energy,note,dt\n@SUM(A1),2,0.39,pi,mine,"\t=1\r=2",-1.5\n')
    assert row["'=cmd"] == "'@SUM(A1)"
    assert (row["input_energy"], row["note"], row["dt"]) == ("mine", "'\t=1\r=2", "-1.5")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        ("m,r,angle\n2,0.3,1\n", "no column called theta"),
        ("m,r,theta,M\n", "2 columns called 'm'"),
        ("m,r,theta,flip,retain\n", "ambiguous"),
        ('m,r,theta\n"2,0.3,pi\n2,0.3,pi\n', "not a well-formed table"),
        ('m,r,theta,n\n2,0.3,pi,"5 in\n2,0.3,pi,"7 in\n', "quote on line 2 is not closed"),
        (b"PK\x03\x04", "workbook"),
        ("m,r,theta\n" + "2,0.3,pi\n" * 6, "too many rows"),
        ("m,r,theta\n" + " " * 200, "too large"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(batch, monkeypatch, content, message):
    monkeypatch.setattr(table, "MAX_ROWS", 5)
    monkeypatch.setattr(table, "MAX_BYTES", 200)
    status, error = batch(content)
    assert status == 2
    assert message in error


@pytest.mark.parametrize(
    ("title", "cell", "reason"),
    [
        *((title, "20", "851.55 Hz") for title in ("Max B1 (µT)", "B1+ max [uT]", "peak_B1_uT")),
        *((title, "20", "851.55 Hz") for title in ("B1 limit, µT", "Maximum amplitude in uT")),
        ("RF limit / Hz", "800", "at most 800 Hz"),
        ("Isotope", "12C", "Unknown nucleus"),
        ("Nucleus", "Na", "Unknown nucleus"),
        ("Pulse length (ms)", "-1", "must be positive"),
        ("T1 (ms)", "134(5)", "uncertainty"),
    ],
)
def test_titles_that_people_use_are_read(batch, title, cell, reason):
    _, (row,) = batch(f"T2* (ms);Flip angle (°);Retained (%);{title}\n0.4;90;70;{cell}\n")
    assert reason in row["error"]


def test_it_is_said_what_was_read_and_what_was_not(batch, capsys):
    _, (row,) = batch("Tissue,T2* (ms),FA,retain,scanner,Ceiling\nbone,0.4,90,0.6,Prisma,20\n")
    said = capsys.readouterr().err
    assert "'T2* (ms)' as t2, 'FA' as flip, 'retain' as retain" in said
    assert "not read: 'Tissue', 'scanner', 'Ceiling'" in said
    assert "T2* was taken for T2" in said
    assert (row["scanner"], row["error"]) == ("Prisma", "")


def test_a_table_of_the_first_release_means_what_it_did(batch):
    path = ROOT / "tests" / "data" / "release-1.0" / "solved.csv"
    (old,), (_, (new,)) = read_rows(path), batch(path.read_bytes())
    assert list(new) == list(old)
    assert float(new["energy"]) == pytest.approx(float(old["energy"]), rel=1e-3)
    assert float(new["peak_hz"]) == pytest.approx(float(old["peak_hz"]), rel=1e-3)  # T2, not T2*


@pytest.mark.parametrize("cell", ["NA", "N/A", "n.a.", "#N/A", "NaN", "NULL", "None", "-", "–"])
def test_na_and_its_kin_are_an_empty_cell(batch, cell):
    _, (optional, needed) = batch(f"t2 (ms),flip,retain,t1\n0.4,90,0.6,{cell}\n0.4,{cell},0.6,\n")
    assert (optional["error"], optional["retained_with_t1"]) == ("", "")
    assert "flip is missing" in needed["error"]


def workbook(rows, change=lambda sheet: None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.create_sheet("notes")
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_is_read_as_it_is_shown(batch, capsys):
    def change(sheet):
        sheet.merge_cells("D3:D4")
        sheet["C4"].number_format = "0%"

    titles = ["T2 (ms)", "flip", "retain (%)", "Max B1 (µT)"]
    rows = [["Study"], titles, [0.4, 90, 60, 20], [0.4, 90, 0.7], [0.4, 90, 70, "=10*2"]]
    _, (plain, merged, formula) = batch(workbook(rows, change))
    assert float(plain["retained"]) == pytest.approx(0.6, abs=1e-5)
    assert "retain = 0.7 is out of reach" in merged["error"]
    assert "=10*2" in formula["error"]
    assert re.search("sheet 'Sheet' .* and not 'notes'", capsys.readouterr().err)


def test_the_sheet_is_the_first_visible_one_with_a_table_and_what_is_hidden_is_named(batch, capsys):
    def change(old):
        old.sheet_state, old.title = "hidden", "old"
        old.parent.create_sheet("cover").append(["Study of May"])
        sheet = old.parent.create_sheet("targets")
        for row in (["m", "r", "theta"], [2, 0.3, "pi"], [2, 0.2, "pi"]):
            sheet.append(row)
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True
        sheet.column_dimensions["B"].hidden = True
        old.parent.active = 1

    _, rows = batch(workbook([["m", "r", "theta"], [2, 0.1, "pi"]], change))
    said = capsys.readouterr().err
    assert [row["r"] for row in rows] == ["0.3", "0.2"]
    assert re.search(r"sheet 'targets' .* not 'cover', 'notes', 'old' \(hidden\)", said)
    assert re.search(r"rows .* hidden.*: 3\.\n.*columns .* hidden.*: B\.", said)
    assert re.search("'Sheet', 'notes'.*no column called theta", batch(workbook([["m", "r"]]))[1])


def test_units_may_be_in_capitals(batch):
    content = "t2 (ms),flip (deg),retain (%),b1_max_uT,duration in us\n0.4,90,60,20,1000\n"
    (status, (capitals,)), (_, (usual,)) = batch(content.upper()), batch(content)
    assert (status, list(capitals.values())) == (0, list(usual.values()))
    _, (below,) = batch("t2,flip,retain,b1_max,duration\nms,°,%,[µT],us\n0.4,90,60,20,1000\n")
    assert list(below.values()) == list(usual.values())


def test_a_workbook_has_the_same_limits(batch, monkeypatch):
    content = workbook([["m", "r", "theta"], *[[2, 0.3, "pi"]] * 6])
    assert "not a readable workbook" in batch(content.replace(b"_Types]", b"_Typos]"))[1]
    monkeypatch.setattr(table, "MAX_ROWS", 5)
    assert "too many rows" in batch(content)[1]
    monkeypatch.setattr(table, "MAX_BYTES", len(content))
    assert "too large" in batch(content)[1]
