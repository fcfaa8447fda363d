import csv
import io
import re
import tracemalloc
import zipfile
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from surgewatch_config import InputError, limits
from surgewatch_config.tables import NotANumber, TableOptions, open_table, read_table
from surgewatch_config.units import Dimension

CLEAN = "station,flow [m3/s]\nНПС Броды,1.25\nКурск,2.5\n"
EXPECTED = [("НПС Броды", 1.25), ("Курск", 2.5)]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save(content, encoding="utf-8"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


def flows(path, **options):
    rows = read_table(path, ["station", "flow"], TableOptions(**options))
    return [(row.text("station"), row.quantity("flow", Dimension.FLOW)) for row in rows]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_every_usual_encoding_gives_the_same_table(saved, encoding):
    assert flows(saved(CLEAN, encoding)) == EXPECTED


def test_western_accents_are_not_taken_for_cyrillic(saved):
    path = saved("station;flow (m³/s)\nSão João;1\nKöln-Süd;2\n", "cp1252")
    assert flows(path) == [("São João", 1), ("Köln-Süd", 2)]


def test_the_encoding_is_found_from_a_name_far_down_the_file(saved):
    path = saved("station,flow [m3/s]\n" + "PS1,1\n" * 12_000 + "Курск,2\n", "cp1251")
    assert flows(path)[-1] == ("Курск", 2)


def test_another_code_page_is_asked_about_and_then_read(saved):
    path = saved(CLEAN, "cp866")
    with pytest.raises(InputError, match="--encoding"):
        flows(path)
    assert flows(path, encoding="cp866") == EXPECTED


def test_a_stray_byte_in_utf8_is_reported_with_its_line(saved):
    with pytest.raises(InputError, match="line 4: not utf-8"):
        flows(saved(CLEAN.encode() + b"PS\xff,3\n"))


@pytest.mark.parametrize(
    "text",
    [
        "station;flow [m3/s]\r\nНПС Броды;1,25\r\nКурск;2,5",
        "station\tflow, m3/s\rНПС Броды\t1,25\rКурск\t2,5\r",
        "sep=|\nstation|flow (m³/s)\nНПС Броды|1.25\nКурск|2.5\n",
        'station,flow [m3/s]\nНПС Броды,"1,25"\nКурск,"2,5"\n',
        "Flows, all; 2013\n\n,,\nSTATION,FLOW [M3/S],\n\n НПС Броды , 1.25,\n,,\nКурск,2.5\n",
        ",Flow_m3_s,note,Station\n,1.25,,НПС Броды\n# checked, twice\n,2.5,a,Курск\n",
        "station,flow [m3/s]\n,-\nНПС Броды,1.25\nКурск,2.5\n",
        "station,flow\n,м3/с\nНПС Броды,1.25\nКурск,2.5\n",
        "station,flow\nНПС Броды,4500 m3/h\nstation,flow\nКурск,2.5 m3/s\n",
        "station;flow [L/s]\nНПС Броды;1\xa0250\nКурск;2.500,0\n\x1a",
    ],
)
def test_layouts_give_the_clean_files_result(saved, text):
    assert flows(saved(text)) == [(name, pytest.approx(flow)) for name, flow in EXPECTED]


@given(
    rows=st.lists(
        st.tuples(st.text('ab ,;"\n\tЖ', max_size=6), st.integers(-(10**9), 10**9)), min_size=1
    ),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_a_spreadsheet_writes_is_read_back(saved, rows, separator, marks, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["station", "flow [m3/s]"])
    spelling = dict(zip(map(ord, ",."), marks, strict=True))
    writer.writerows((name, f"{cents / 100:,.2f}".translate(spelling)) for name, cents in rows)
    expected = [(name.strip(), cents / 100) for name, cents in rows]
    assert flows(saved(text.getvalue(), encoding)) == expected


@given(st.binary(max_size=60), st.sampled_from([b"", CLEAN.encode(), b"PK\x03\x04", b"\xff\xfe"]))
def test_any_bytes_give_rows_or_an_error_that_names_the_file(saved, noise, start):
    path = saved(start + noise)
    try:
        assert all(isinstance(flow, float) for _, flow in flows(path))
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_names_the_flag_that_settles_it(saved, cell, point, comma):
    path = saved(f"station;flow [m3/s]\nA;{cell}\n")
    with pytest.raises(InputError, match=r"line 2: flow = .*--decimal point or --decimal comma"):
        flows(path)
    assert flows(path, decimal="point") == [("A", point)]
    assert flows(path, decimal="comma") == [("A", comma)]


def test_a_number_far_below_settles_the_decimal_mark(saved):
    path = saved("station;flow [m3/s]\n" + "A;1,234\n" * 1000 + "B;0,5\n")
    assert flows(path)[0] == ("A", 1.234)


def test_a_list_of_pumps_is_not_taken_as_proof_of_decimal_commas(saved):
    with pytest.raises(InputError, match="--decimal"):
        flows(saved('station,flow [m3/s]\n"1,3",1.234\n'))
    assert flows(saved("station,flow [m3/s]\nA,1.234\n")) == [("A", 1.234)]


def test_a_missing_unit_is_asked_for(saved):
    path = saved("station,Flow\nA,3600\n")
    with pytest.raises(InputError, match='--unit "flow=m3/h"'):
        flows(path)
    assert flows(path, units={"FLOW": "m3/h"}) == [("A", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("station,rate\nA,1\n", "no column is named 'flow'; line 1 has 'station', 'rate'"),
        ("station,flow [m3/s],FLOW [m3/h]\nA,1,2\n", "2 columns are named"),
        ("station,flow [m3/s]\nA,1,25\n", "line 2: more cells than the header"),
        ('station,flow [m3/s]\n"A,1\nB,2\n', "line 2: a quote is never closed"),
        ("station,flow [MPa]\nA,1\n", "'MPa' is not a unit of flow"),
        ("station,flow [m3/s]\nA,\n", "line 2: flow = '': a value is needed"),
        ("station,flow [m3/s]\nA,inf\n", "not a number"),
        (b"\xd0\xcf\x11\xe0 old Excel", "save it as xlsx or CSV"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        flows(saved(text))


def test_a_header_is_found_by_its_shape_and_text_is_told_from_blanks(saved):
    text = "Export;of 3 tags\n\nTime;PS3.suction (bar);flow[2];FT, north\n1;1,5;Bad;#N/A\n2;2;3;4\n"
    with open_table(saved(text)) as table:
        names = [(column.name, column.unit) for column in table.columns]
        assert names == [("Time", ""), ("PS3.suction", "bar"), ("flow[2]", ""), ("FT, north", "")]
        first, _ = table
        assert (first.number("ps3.SUCTION"), first.number(table.columns[3])) == (1.5, None)
        with pytest.raises(NotANumber):
            first.number("flow[2]")
        assert table.progress == 1


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_workbook_keeps_its_numbers_and_dates(saved):
    rows = [["Title"], [], ["Station", "Flow [m3/s]", "When"]]
    rows += [["Курск", 1.234, datetime(2024, 3, 4, 5, 6)], [7, "2,5", None]]
    path = saved(workbook(notes=[["nothing"]], flows=rows))
    assert flows(path) == [("Курск", 1.234), ("7", 2.5)]
    assert read_table(path, ["when"])[0].time("when") == 1_709_528_760


def test_two_sheets_that_both_fit_are_asked_about(saved):
    header = ["station", "flow [m3/s]"]
    path = saved(workbook(May=[header, ["A", 1]], June=[header, ["A", 2]]))
    with pytest.raises(InputError, match="--sheet May or --sheet June"):
        flows(path)
    assert flows(path, sheet="june") == [("A", 2)]


def test_limits_are_refused_before_the_file_is_read(saved, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.SMALL_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 16 MiB"):
        flows(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="characters in a line"):
        flows(saved("a" * (limits.LINE_CHARACTERS + 1)))
    with pytest.raises(InputError, match="limit of 1 rows"):
        read_table(saved(CLEAN), ["flow"], most=1)
    with pytest.raises(InputError, match="a folder"):
        flows(tmp_path)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacked, it is over the limit"):
        flows(tmp_path / "packed.xlsx")


def test_a_table_ten_times_as_long_needs_no_more_memory(saved):
    def peak(count):
        path = saved("time,value\n" + "2024-01-01 00:00:00,1.5\n" * count)
        tracemalloc.start()
        with open_table(path) as table:
            assert sum(row.number("value") for row in table) == 1.5 * count
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(30_000) < 1.5 * peak(3_000)
