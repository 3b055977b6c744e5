"""Which rows with one key are order lines, in every reader."""

import sqlite3
from contextlib import closing

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from pydantic import ValidationError

import schemas
from connectors.sources import open_source, sizes
from connectors.sources.readers import sql
from schemas import marks
from tests.support.databases import execute
from tests.support.sources import read, source_options


def marked(location, table="demand", **options):
    with open_source(location, source_options(**options)) as source:
        return pa.concat_tables(chunk.marked_rows for chunk in source.read(table))


def faults(location, table="demand", **options):
    return schemas.table_faults(table, marked(location, table, **options))["reason"].to_pylist()


def twins(**columns):
    return pd.DataFrame({"item": "A", "period": 1, "quantity": [30, 20]} | columns)


def write(frame, folder, kind="csv", table="demand"):
    file = folder / f"{table}.{kind}"
    if kind == "db":
        with closing(sqlite3.connect(file)) as connection:
            frame.to_sql(table, connection, index=False)
        return file
    {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[kind](file, index=False)
    return folder


def adds_up(folder, **columns):
    return not faults(write(twins(**columns), folder))


TELLING = (
    "order,Sales Order,orderNo,SO#,line,Line No.,POSNR,VBELN,Kundenauftrag,Position,ref,id,zamówienie,xyz,"
    "order_number,Account,cost center,Business unit,Ship-to,Export order,Release"
)
NOT_TELLING = (
    "version,Forecast Version,planVersion,Rev.,Scenario,Szenario,snapshot_id,Export date,exported_at,LOAD_DT,"
    "_etl_batch,run_id,As of,Key Figure,Kennzahl,measure,UoM,unit,Base unit,MEINS,Mengeneinheit,source_file,"
    "Unnamed: 0,__index_level_0__,index,Row,#,Lfd. Nr.,,price,Unit Price,Order value,NETWR,Nettowert,Amount,"
    "Delivered qty,weight,status,updated_at,Year,U/M,U.O.M.,netvalue,asofdate"
)


def test_a_column_of_any_name_tells_lines_apart(tmp_path):
    assert [name for name in TELLING.split(",") if not adds_up(tmp_path, **{name: [1, 2]})] == []


def test_versions_units_indexes_and_measures_do_not(tmp_path):
    assert [name for name in NOT_TELLING.split(",") if adds_up(tmp_path, **{name: [1, 2]})] == []


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"order": ["S1", "S1"]}, False),
        ({"order": ["S1", " S1 "]}, False),
        ({"order": ["7", "7.0"]}, False),
        ({"order": ["S1", None]}, True),
        ({"order": ["S1", "S1"], "line": ["1.1", "1.2"]}, True),
        ({"order": [1, 2], "line": [2, 1]}, True),
        ({"order": [1, 2], "price": [3, 4], "UoM": ["EA", "ea"], "version": [1, 1]}, True),
        ({"order": [1, 2], "UoM": ["EA", "BOX"]}, False),
        ({"order": [1, 2], "scenario": ["a", "b"]}, False),
        ({"order": ["S1", "Total"]}, False),
        ({"order": [1, 2], "loaded_at": ["2027-01-01", "2027-01-02"], "kind": ["draft", "rush"]}, True),
        ({"order": [1, 2], "kind": ["draft", "rush"]}, True),
        ({"order": [1, 1], "kind": ["Budget", "Actual"]}, False),
        ({"order": [1, 1], "id": [1, 2], "loaded_at": ["2027-01-01", "2027-01-02"]}, False),
        ({"id": [1, 2], "version": [1, 2]}, False),
        ({"id": [1, 2], "created_at": ["2027-01-01", "2027-01-02"]}, False),
        ({"xyz": ["a", "b"], "created_at": ["2027-01-01", "2027-01-02"]}, True),
        ({"xyz": ["12.50", "13.00"]}, False),
        ({"xyz": ["2027-01-01 02:00", "2027-01-02 02:00"]}, False),
        ({"xyz": ["v1", "v2"], "id": [1, 2]}, False),
        ({"xyz": ["Sales forecast", "Receipts"]}, False),
    ],
    ids=str,
)
def test_columns_and_cells_are_judged_together(tmp_path, columns, expected):
    assert adds_up(tmp_path, **columns) == expected


def test_every_format_gives_the_same_marks(tmp_path):
    frame = twins(quantity=[1, 2, 3], Order=[1001, None, 1001], xyz=["é", "b", "é"], UoM="EA")
    found = []
    for kind in ("csv", "xlsx", "parquet", "db"):
        (folder := tmp_path / kind).mkdir()
        source = write(frame[frame.columns[::-1]] if kind == "db" else frame, folder, kind)
        found.append(marked(source).select([marks.LINE, marks.EDITION]))
    assert all(table == found[0] for table in found)
    first, second, third = found[0][marks.LINE].to_pylist()
    assert first == third != second


def test_only_the_rows_that_nothing_tells_apart_are_named_with_the_setting(tmp_path):
    found = faults(write(twins(quantity=[1, 2, 3], order=["S1", "S2", "S1"]), tmp_path))
    assert len(found) == 2
    assert "Rows 2 and 4" in found[0]
    assert "add_duplicates = true under [source.tables.demand]" in found[0]


def test_the_setting_adds_them_where_it_is_set(tmp_path):
    write(twins(), tmp_path)
    write(pd.DataFrame({"item": ["A", "A"]}), tmp_path, table="items")
    assert not faults(tmp_path, add_duplicates=True)
    assert not faults(tmp_path, tables={"demand": {"add_duplicates": True}})
    assert faults(tmp_path, add_duplicates=True, tables={"demand": {"add_duplicates": False}})
    assert "Keep one, or merge them" in faults(tmp_path, "items", add_duplicates=True)[0]
    with pytest.raises(ValidationError, match="rows of bands cannot be added"):
        source_options(tables={"bands": {"add_duplicates": True}})


def test_a_table_with_nothing_to_tell_has_no_marks(tmp_path):
    rows = marked(write(twins(price=1, UoM="EA"), tmp_path))
    assert rows.column_names == ["item", "period", "quantity", "unit", "source_row"]


def test_order_columns_and_versions_are_read_among_any_number_of_others(tmp_path):
    others = {f"a{number}x": "same" for number in range(3 * sizes.MAX_LINE_COLUMNS)}
    assert adds_up(tmp_path, **others, order=[1, 2])
    assert not adds_up(tmp_path, **others, order=[1, 2], scenario=[1, 2])


def test_unused_cells_make_no_row_and_spoil_no_encoding(tmp_path):
    text = "order,item,period,quantity\nŻółć,A,1,3\nS2,A,1,4\nprinted on Monday\n"
    (tmp_path / "demand.csv").write_bytes(text.encode("cp1250"))
    assert read(tmp_path)["quantity"] == [3, 4]
    assert not faults(tmp_path)


def test_a_wide_layout_has_lines_and_holds_totals(tmp_path):
    file = tmp_path / "demand.csv"
    file.write_text("Order,Item,W1,W2,Total\nS1,A,1,2,3\n,,,,\nS2,A,3,,3\n")
    assert not faults(file)
    assert marked(file)[marks.IS_TOTAL].to_pylist() == [True] * 3
    file.write_text("Item,W1,W2,Total,Past due\nA,1,2,3,0\nA,3,4,7,1\n")
    assert len(faults(file)) == 4


@pytest.mark.parametrize(
    ("header", "expected"), [("Forecast Qty", True), ("Absatzprognose", True), ("Order qty", False)]
)
def test_a_forecast_column_holds_totals(tmp_path, header, expected):
    (tmp_path / "demand.csv").write_text(f"item,period,{header}\nA,1,5\n")
    rows = marked(tmp_path, tables={"demand": {"columns": {"quantity": header}}})
    assert (marks.IS_TOTAL in rows.column_names) == expected


def test_an_order_number_merged_over_two_rows_belongs_to_both(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["item", "period", "qty", "order"], ["A", 1, 5], ["A", 1, 5]]):
            sheet.write_row(row, 0, cells)
        sheet.merge_range(1, 3, 2, 3, "S1")
    assert len(faults(tmp_path)) == 2


@pytest.mark.parametrize("header", ["Order", "PO", "PO No.", "PO#", "Purchase Order", "EBELN", "Bestellung"])
def test_supply_knows_an_order_number_by_its_usual_names(tmp_path, header):
    (tmp_path / "supply.csv").write_text(f"{header},item,period,open_quantity\n007,A,1,5\n8,A,1,5\n")
    found = read(tmp_path, "supply")
    assert (found["order_number"], found.notes) == (["007", "8"], [])
    assert not faults(tmp_path, "supply")


def test_two_order_columns_or_a_spoilt_number_do_not_fail_supply(tmp_path):
    text = "Order,PO number,item,period,open_quantity\n1,P,A,1,5\n2,P,A,1,5\n3,4.5E+11,A,2,5\n"
    (tmp_path / "supply.csv").write_text(text)
    found = read(tmp_path, "supply")
    assert (found["order_number"], found.faults) == (["P", "P", None], [])
    assert "without their order_number" in found.notes[-1]
    assert not faults(tmp_path, "supply")


def test_parquet_passes_over_columns_that_it_cannot_use(tmp_path):
    rows = pa.Table.from_pandas(twins(order=[1, 2], note=["x" * 50, "y" * 50]), preserve_index=False)
    rows = rows.append_column("short", pa.array([1, 2], pa.decimal32(5, 1)))
    rows = rows.append_column("tags", pa.array([[1], [2]]))
    rows = rows.append_column("broken", pa.array([b"\xff", b"\xfe"]).view(pa.string()))
    file = tmp_path / "demand.parquet"
    pq.write_table(rows, file, compression="none", write_page_checksum=True)
    file.write_bytes(file.read_bytes().replace(b"x" * 50, b"z" * 50, 1))
    assert not faults(file)
    pq.write_table(rows.append_column("scenario", pa.array([[1], [2]])), file)
    assert len(faults(file)) == 2


def test_folder_names_of_parquet_count_as_columns(tmp_path):
    twins(id=[1, 2], snapshot=["a", "b"]).to_parquet(tmp_path / "snapshots", partition_cols=["snapshot"])
    twins(order=["a", "b"]).to_parquet(tmp_path / "orders", partition_cols=["order"])
    assert (len(faults(tmp_path / "snapshots")), faults(tmp_path / "orders")) == (2, [])


def test_a_database_column_that_fails_halfway_is_passed_over(warehouse_url, monkeypatch):
    monkeypatch.setattr(sql, "BATCH_CELLS", 1)
    failing = {
        "sqlite": "CASE WHEN so = 3 THEN CAST(x'ff' AS TEXT) END",
        "postgresql": "1 / (3 - so)",
    }.get(warehouse_url.partition(":")[0].partition("+")[0], "(SELECT 1 FROM sold o WHERE o.so < sold.so)")
    execute(
        warehouse_url,
        "CREATE TABLE sold (so INT, item VARCHAR(9), period INT, quantity INT, papers JSON)",
        "INSERT INTO sold VALUES (1, 'A', 1, 5, '[]'), (2, 'A', 1, 6, '{}'), (3, 'A', 1, 7, NULL)",
        f"CREATE VIEW demand AS SELECT sold.*, {failing} AS xyz FROM sold",
        f"CREATE VIEW history AS SELECT sold.*, {failing} AS scenario FROM sold",
    )
    assert marked(warehouse_url)["quantity"].to_pylist() == [5, 6, 7]
    assert not faults(warehouse_url)
    assert len(faults(warehouse_url, "history")) == 3
    assert not faults(warehouse_url, tables={"demand": {"query": "SELECT * FROM sold"}})
