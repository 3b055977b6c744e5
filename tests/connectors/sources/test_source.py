import os
import time

import pytest
from pydantic import ValidationError

from connectors.sources import open_source, read_file
from schemas.errors import LotcoreError, TransientError
from tests.support.sources import gathered, read, source_options

DEMAND = "item,period,quantity\nA,1,2\n"
DELFOR = (
    "UNB+UNOC:3+BUYER+US+270101:0800+{number}'UNH+1+DELFOR:D:96A:UN'BGM+241+{number}+5'DTM+137:2027010{number}:102'"
    "NAD+BY+BUYER'UNS+D'LIN+1++THEIRS:IN'QTY+113:{quantity}:PCE'SCC+1'DTM+2:20270111:102'UNS+S'UNT+11+1'UNZ+1+{number}'"
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Demand.CSV").write_text(DEMAND)
    (tmp_path / "items.csv").write_text("item,holding_cost\nA,1\n")
    return tmp_path


def test_a_folder_has_the_tables_that_its_files_are_named_for(folder):
    for clutter in ("~$demand.xlsx", ".demand.csv", "demand.csv.bak", "suply.csv"):
        (folder / clutter).touch()
    with open_source(folder, source_options()) as source:
        assert [source.has(table) for table in ("demand", "items", "supply")] == [True, True, False]
    (note,) = source.notes
    assert 'path = "suply.csv"' in note


def test_a_lone_file_is_the_demand_and_other_tables_can_be_placed_beside_it(folder):
    with open_source(folder / "Demand.CSV", source_options()) as source:
        assert not source.has("items")
    assert read(folder / "Demand.CSV", "items", tables={"items": {"path": "items.csv"}})["item"] == ["A"]


def test_read_file_takes_a_file_of_any_name_as_the_table(folder):
    assert gathered(read_file(folder / "Demand.CSV", "plan", source_options()))["quantity"] == [2]


def test_two_files_for_one_table_are_refused(folder):
    (folder / "demand.tsv").write_text(DEMAND)
    with pytest.raises(LotcoreError, match=r"'Demand\.CSV', 'demand\.tsv'"):
        read(folder)


@pytest.mark.parametrize(("name", "cause"), [("", "has no demand table"), ("nowhere", "does not exist")])
def test_an_empty_or_missing_source_is_named(tmp_path, name, cause):
    with pytest.raises(LotcoreError, match=cause):
        read(tmp_path / name)


def test_a_query_needs_a_database(folder):
    with pytest.raises(LotcoreError, match="not a database"):
        read(folder, tables={"demand": {"query": "SELECT 1"}})


def test_a_mapping_written_backwards_is_explained():
    with pytest.raises(ValidationError, match="lotcore's name on the left"):
        source_options(tables={"demand": {"columns": {"MATNR": "item"}}})


def replace_keeping_size_and_time(file):
    status, copy = file.stat(), file.with_name("copy")
    copy.write_text(file.read_text().replace("1", "9"))
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
    copy.replace(file)


CHANGES = {
    "a table already read": lambda folder: (folder / "Demand.CSV").write_text(DEMAND + "B,1,1\n"),
    "a table emptied": lambda folder: (folder / "items.csv").write_text(""),
    "a table removed": lambda folder: (folder / "items.csv").unlink(),
    "a table added": lambda folder: (folder / "supply.csv").write_text("item,period\n"),
    "a disguised copy": lambda folder: replace_keeping_size_and_time(folder / "items.csv"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_source_that_changes_while_it_is_read_is_worth_a_retry(folder, change):
    with (
        pytest.raises(TransientError, match="changed while"),
        open_source(folder, source_options()) as source,
    ):
        list(source.read("demand"))
        CHANGES[change](folder)
        list(source.read("items"))


def test_other_files_may_change_meanwhile(folder):
    with open_source(folder, source_options()) as source:
        (folder / "lotcore.db").write_text("results")
        assert gathered(source.read("demand"))["item"] == ["A"]


def test_a_fresh_file_is_given_time_for_its_next_write(folder, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: (folder / "Demand.CSV").write_text(DEMAND + "B,1,1\n"))
    with pytest.raises(TransientError):
        read(folder, quiet_seconds=600)


@pytest.mark.parametrize("name", ["demand.edi", "demand/one", "from_buyer.txt"])
def test_edi_is_the_demand_with_codes_and_units_mapped(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(DELFOR.format(number=1, quantity=5))
    (tmp_path / "item_map.csv").write_text("customer_item,item,factor\nTHEIRS,007,10\n")
    found = read(tmp_path, edi={"customers": {"BUYER": "north"}})
    assert (found["item"], found["customer"], found["quantity"]) == (["007"], ["north"], [50])
    assert read(tmp_path / name)["item"] == ["THEIRS"]


def test_a_later_edi_file_replaces_an_earlier_one(tmp_path):
    (tmp_path / "b.edi").write_text(DELFOR.format(number=1, quantity=5))
    (tmp_path / "a.edi").write_text(DELFOR.format(number=2, quantity=8))
    (tmp_path / "readme.txt").write_text("Hello")
    found = read(tmp_path)
    assert found["quantity"] == [8]
    assert any("readme.txt" in note for note in found.notes)
