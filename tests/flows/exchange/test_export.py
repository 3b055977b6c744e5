import errno
from datetime import datetime

import boto3
import openpyxl
import pandas as pd
import pytest
from moto.server import ThreadedMotoServer

from connectors.exports import workbook
from flows.exchange import exporting
from tests.support.edi_messages import read, totals
from tests.support.runs import Plant, series, week

ITEMS = ["007", "<r>&</r>", "=1+1"]


def planned(folder, url=None):
    plant = Plant(folder, url)
    demand = [row for item in ITEMS for row in series([10, 20], item, period=week, horizon="freezing")]
    plant.run(demand=demand, items=[{"item": item, "supplier": "ACME"} for item in ITEMS])
    return plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("plant"))


def export(plant, kind, out, *flags, status=0):
    return plant.command(
        "export", "--format", kind, "--out", out, "--warehouse", plant.url, *flags, status=status
    )


def test_tables_and_schedules_come_out_of_every_warehouse(tmp_path, warehouse_url):
    plant = planned(tmp_path, warehouse_url)
    export(plant, "parquet", tmp_path / "tables")
    plans = pd.read_parquet(tmp_path / "tables" / "robust_plans.parquet")
    assert plans[["item", "period_start", "quantity"]].to_numpy().tolist()[:2] == [
        ["007", week(1), 10],
        ["007", week(2), 20],
    ]
    orders = pd.read_parquet(tmp_path / "tables" / "orders_to_release.parquet")
    assert orders[["item", "release_date"]].to_numpy().tolist() == [[item, week(1)] for item in ITEMS]
    assert "control number 1." in export(plant, "delfor", tmp_path / "all.edi")
    assert "control number 2." in export(plant, "delfor", tmp_path / "all.edi")
    assert totals(read((tmp_path / "all.edi").read_bytes()).rows) == dict.fromkeys(ITEMS, 30)
    plant.run(items=[{"item": item, "supplier": "OTHER"} for item in ITEMS])
    assert "Cancelled the schedule of 'ACME'" in export(plant, "delfor", tmp_path / "all.edi")


def test_an_unsendable_code_holds_back_its_own_supplier_alone(tmp_path):
    plant = Plant(tmp_path)
    items = [{"item": "A*B", "supplier": "ACME"}, {"item": "C", "supplier": "ZED"}]
    plant.run(demand=series([5], "A*B", period=week) + series([5], "C", period=week), items=items)
    plant.configure(export={"sender": "U*S"})
    assert "Set sender" in export(plant, "x12", tmp_path / "out", status=1)
    assert not (tmp_path / "out").exists()
    plant.configure()
    assert "No schedule was written for 'ACME'" in export(plant, "x12", tmp_path / "out", status=3)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["ZED-000000001.edi"]


def test_a_csv_file_holds_the_plans_and_no_formula(plant, tmp_path):
    export(plant, "csv", tmp_path / "plan.csv")
    assert "another kind" in export(plant, "delfor", tmp_path / "plan.csv", status=1)
    assert "another kind" in export(plant, "csv", tmp_path / "new.xlsx", status=1)
    plans = pd.read_csv(tmp_path / "plan.csv", dtype={"item": str})
    assert plans.groupby("item")["quantity"].sum().to_dict() == {"007": 30, "<r>&</r>": 30, "'=1+1": 30}


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_an_exported_plan_can_be_evaluated_by_its_dates(plant, tmp_path, kind):
    export(plant, kind, tmp_path / f"plan.{kind}")
    where = ["--plan", tmp_path / f"plan.{kind}", "--warehouse", f"sqlite:///{tmp_path}/warehouse.db"]
    later = Plant(tmp_path)
    later.write(
        demand=[row for item in ITEMS for row in series([20], item, first=2, period=week, horizon="firm")]
    )
    later.command("evaluate", later.source, "--direct", "--bucket", "week", *where)
    assert later.rows("select item, worst_cost from plan_scores order by item") == [
        (item, 0) for item in ITEMS
    ]


def test_a_workbook_has_frozen_headers_widths_real_dates_and_no_formula(plant, tmp_path):
    export(plant, "xlsx", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    sheet = book["robust_plans"]
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert [(cell.value, cell.data_type) for cell in columns["item"][::2]] == [(item, "s") for item in ITEMS]
    assert columns["period_start"][0].value == datetime(2027, 1, 4)
    assert sheet.freeze_panes == "C2"
    assert sheet.column_dimensions["B"].width > len("<r>&</r>")
    assert book.sheetnames[:4] == ["actions", "robust_plans", "plan_scores", "orders_to_release"]


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(plant, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 5)
    export(plant, "xlsx", tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [(sheet.title, sheet.max_row) for sheet in book.worksheets[1:3]] == [
        ("robust_plans", 5),
        ("robust_plans 2", 3),
    ]
    monkeypatch.setattr(workbook, "MAX_PLAN_ROWS", 5)
    assert "past the limit of 5" in export(plant, "xlsx", tmp_path, status=1)


def test_a_full_disk_leaves_no_new_file_and_the_old_ones_whole(plant, tmp_path, monkeypatch):
    def write_table(result, path, *_):
        path.write_text("half")
        if result.name == "rejected_rows":
            raise OSError(errno.ENOSPC, "full")

    (tmp_path / "robust_plans.csv").write_text("old")
    monkeypatch.setattr(exporting, "write_table", write_table)
    assert "No space left" in export(plant, "csv", tmp_path, status=1)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("robust_plans.csv", "old")]


def test_a_draft_can_be_exported_as_tables_but_never_to_suppliers(tmp_path):
    plant = Plant(tmp_path)
    assert "no warehouse" in export(plant, "csv", tmp_path / "out", status=1)
    plant.run("--draft", demand=series([5], period=week))
    assert "no published plan" in export(plant, "csv", tmp_path / "out", status=1)
    assert "only a published plan" in export(plant, "x12", tmp_path / "out", "--run", 1, status=1)
    assert "robust_plans: 1 row" in export(plant, "csv", tmp_path / "out", "--run", 1)


def test_exports_reach_object_storage(plant, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        address = "http://{}:{}".format(*server.get_host_and_port())
        keys = {"aws_access_key_id": "key", "aws_secret_access_key": "made-up"}
        client = boto3.client("s3", "us-east-1", endpoint_url=address, **keys)
        client.create_bucket(Bucket="plans")
        url = f"s3://key:made-up@plans/night?endpoint_override={address}"
        assert "made-up" not in export(plant, "parquet", url) + export(plant, "delfor", url)
        names = [entry["Key"] for entry in client.list_objects_v2(Bucket="plans")["Contents"]]
        [schedule] = [name for name in names if name.endswith(".edi")]
        data = client.get_object(Bucket="plans", Key=schedule)["Body"].read()
    finally:
        server.stop()
    assert "night/robust_plans.parquet" in names and not any(".partial" in name for name in names)
    assert totals(read(data).rows) == dict.fromkeys(ITEMS, 30)
