import csv
import io
import json
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from surgewatch.cli import main
from surgewatch.store.disk import Disk
from surgewatch.store.export import TABLES, inert
from tests.store.records import T0, ask, backlog, scan, write_example


@pytest.fixture
def database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SURGEWATCH_DB", raising=False)
    return write_example(tmp_path / "surgewatch.db")


def surgewatch(*words, status=0):
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


def test_a_time_range_of_some_tags_is_written_as_csv(database):
    span = ("--from", "2024-03-31 03:00:10+03:00", "--to", "2024-03-31T00:00:12")
    assert surgewatch("export", *span, "--tag", "*.flow").splitlines() == [
        "time,tag,value,unit,quality,reason",
        "2024-03-31T00:00:10.000Z,PS3.flow,10.5,m3/s,good,",
        "2024-03-31T00:00:11.000Z,PS3.flow,11.5,m3/s,good,",
    ]


@pytest.mark.parametrize("table", TABLES)
def test_every_table_has_the_same_rows_in_csv_and_json_and_none_outside_the_range(database, table):
    rows = list(csv.DictReader(io.StringIO(surgewatch("export", table))))
    records = json.loads(surgewatch("export", table, "--json"))
    assert len(rows) == len(records) > 0
    assert all(T0 <= record["time_utc_s"] < T0 + 120 for record in records)
    assert json.loads(surgewatch("export", table, "--json", "--from", "1 h ago")) == []


def test_text_stays_text_in_a_spreadsheet_and_is_exact_in_json(database):
    surgewatch("export", "alarms", "-o", "a.csv")
    surgewatch("export", "alarms", "-o", "a.json")
    saved = database.with_name("a.csv").read_text()
    assert saved.startswith("\ufefftime,") and ",'=1+1," in saved and "НПС4" in saved
    assert json.loads(database.with_name("a.json").read_text())[0]["reason"] == "=1+1"


@given(st.text(' =+-@;"\t\r\n\x1b＝a1'))
def test_no_cell_can_begin_a_formula_however_the_line_is_split(text):
    for cell in inert(text).split(";"):
        assert cell.isprintable() and not cell.lstrip(' "').startswith(tuple("=+-@＝"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("export --from 03/04/2024", "write it like"),
        ("export --from 2024-04-01 --to 2024-03-01", "earlier than"),
        ("export --tag PS9.*", "matches nothing"),
        ("export events --tag PS3.flow", "--tag goes with"),
        ("export --db missing.db", "no such database"),
        ("export --db notes.txt", "not a database"),
        ("export -o notes.txt", "--overwrite"),
        ("export -o surgewatch.db --overwrite", "very file being read"),
        ("backup surgewatch.db-wal --overwrite", "very file being read"),
        ("backup notes.txt", "--overwrite"),
        ("backup notes.txt --overwrite --db missing.db", "no such database"),
        ("backup nowhere/copy.db", "cannot be written"),
        ("backup .", "not an ordinary file"),
    ],
)
def test_bad_input_names_its_cause_and_harms_no_file(database, words, cause):
    (notes := database.with_name("notes.txt")).write_text("keep me " * 50)
    before = database.read_bytes()
    assert cause in surgewatch(*words.split(), status=2)
    assert (notes.read_text(), database.read_bytes()) == ("keep me " * 50, before)
    assert not list(database.parent.glob(".*"))


def test_a_backup_taken_mid_transaction_has_all_that_was_committed_and_no_more(database):
    with closing(Disk(database)) as agent, closing(sqlite3.connect(database)) as unfinished:
        agent.write(backlog([scan(200)]))
        unfinished.execute("DELETE FROM samples")
        surgewatch("backup", "copy.db")
    copy = database.with_name("copy.db")
    assert ask(copy, "SELECT count(*) FROM samples") == [(241,)]
    assert ask(copy, "PRAGMA integrity_check") == [("ok",)]
    with closing(Disk(copy)) as restored:
        restored.write(backlog([scan(300)]))
    assert ask(copy, "SELECT * FROM pragma_journal_mode, pragma_auto_vacuum") == [("wal", 2)]
