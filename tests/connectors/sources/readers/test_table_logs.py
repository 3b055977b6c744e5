import json
import sys
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from schemas.errors import LotcoreError
from tests.support.sources import accounted, read

deltalake = pytest.importorskip("deltalake")


def rows(**quantities):
    days = [date(2027, 1, 4)] * len(quantities)
    return pa.table({"item": list(quantities), "period": days, "quantity": list(quantities.values())})


def quantities(location):
    found = accounted(location)
    return sorted(zip(found["item"], found["quantity"], strict=True))


@pytest.mark.parametrize("partitions", [None, ["item"], ["period"]])
def test_a_delta_table_is_read_as_its_log_leaves_it(tmp_path, partitions):
    folder = tmp_path / "demand"
    deltalake.write_deltalake(folder, rows(old=9), partition_by=partitions)
    deltalake.write_deltalake(folder, rows(**{"007": 1, "a b/%20": 2, "gone": 3}), mode="overwrite")
    deltalake.DeltaTable(folder).create_checkpoint()
    deltalake.DeltaTable(folder).delete("item = 'gone'")
    deltalake.write_deltalake(folder, rows(new=4), mode="append")
    assert quantities(tmp_path) == quantities(folder) == [("007", 1), ("a b/%20", 2), ("new", 4)]
    assert set(read(tmp_path)["period"]) == {date(2027, 1, 4)}


@pytest.fixture
def table(tmp_path):
    deltalake.write_deltalake(tmp_path / "demand", rows(A=1, B=2), partition_by=["item"])
    return tmp_path / "demand"


def test_a_partition_alone_is_refused(table):
    with pytest.raises(LotcoreError, match="above it is a Delta table"):
        read(table / "item=A")


def test_a_damaged_log_is_refused(table):
    (table / "_delta_log" / f"{1:020}.json").write_text('{"add": ')
    with pytest.raises(LotcoreError, match="log of this Delta table is damaged"):
        read(table)


def test_a_file_outside_the_table_is_not_read(table):
    pq.write_table(rows(C=3), table.parent / "other.parquet")
    added = {"path": "../other.parquet", "partitionValues": {"item": "C"}, "size": 1}
    entry = {"add": added | {"modificationTime": 0, "dataChange": True}}
    (table / "_delta_log" / f"{1:020}.json").write_text(json.dumps(entry))
    with pytest.raises(LotcoreError, match="only within the table's folder"):
        read(table)


def test_without_the_extra_the_error_names_it(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(LotcoreError, match=r"lotcore\[delta\]"):
        read(table)


@pytest.mark.parametrize(
    ("sign", "name"),
    [
        ("metadata/v1.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("_spark_metadata/0", "Spark"),
    ],
)
def test_other_formats_with_a_log_are_refused_by_name(tmp_path, sign, name):
    for path in (sign, "data/part.parquet"):
        (tmp_path / "demand" / path).parent.mkdir(parents=True)
        pq.write_table(rows(A=1), tmp_path / "demand" / path)
    for location in (tmp_path, tmp_path / "demand", tmp_path / "demand" / "data"):
        with pytest.raises(LotcoreError, match=name):
            read(location)
