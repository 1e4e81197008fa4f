"""Tables as people really save them."""

import re

import pytest
from helpers import read_rows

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
