"""Servers as their administrators set them up: pooled, with other schemas, encodings and collations."""

import time

import pytest
import sqlalchemy as sa

from connectors.warehouse import open_warehouse, upgrade
from connectors.warehouse.views import VIEWS
from schemas.errors import LotcoreError
from tests.support.databases import execute
from tests.support.runs import Plant, series
from tests.support.servers import USER
from tests.support.stored_runs import ask, plan, store

LOCKS = """
    SELECT backend_xmin FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND datname = current_database()"""


def is_kept_out(warehouse):
    try:
        with warehouse.exclusive(0):
            return False
    except LotcoreError as error:
        return "Another run" in str(error)


def test_behind_a_pooler_one_run_writes_at_a_time_and_leaves_no_lock(pgbouncer_url):
    with open_warehouse(pgbouncer_url) as first, open_warehouse(pgbouncer_url) as second:
        with first.exclusive():
            assert all(is_kept_out(second) for _ in range(8))
            store(first, robust_plans=plan("A", [4]))
            assert ask(second, LOCKS) == [(None,)]  # No snapshot, which would hold up VACUUM.
        assert ask(second, LOCKS) == []
        assert not is_kept_out(second)


def test_behind_a_pooler_a_killed_run_frees_the_warehouse(pgbouncer_url, writer_process):
    writer = writer_process(pgbouncer_url, 1)
    writer.write_half()
    with open_warehouse(pgbouncer_url) as warehouse:
        assert is_kept_out(warehouse)
        writer.kill()
        with warehouse.exclusive(10):
            assert [run.status for run in warehouse.runs()] == ["failed"]


def test_nights_are_read_and_published_through_a_pooler(pgbouncer_url, tmp_path):
    execute(pgbouncer_url, "CREATE TABLE demand AS SELECT 'A' item, 1 period, 5 quantity, 'firm' horizon")
    plant = Plant(tmp_path, pgbouncer_url)
    for quantity in (6, 7):
        execute(pgbouncer_url, f"UPDATE demand SET quantity = {quantity}")
        plant.command("run", pgbouncer_url, "--direct", "--warehouse", pgbouncer_url)
        assert plant.rows("SELECT quantity FROM latest_plans") == [(quantity,)]


def test_a_limit_on_idle_transactions_does_not_end_the_lock(postgres_url):
    open_warehouse(postgres_url).close()
    limited = f"{postgres_url}?options=-cidle_in_transaction_session_timeout%3D300"
    with open_warehouse(limited) as first, open_warehouse(postgres_url) as second, first.exclusive():
        time.sleep(0.5)
        assert is_kept_out(second)


def test_a_new_schema_first_in_the_search_path_does_not_split_the_warehouse(postgres_url, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(upgrade, "REVISIONS", upgrade.REVISIONS[:1])
        open_warehouse(postgres_url).close()
    execute(postgres_url, f"CREATE SCHEMA {USER}")
    with (
        open_warehouse(postgres_url) as warehouse,
        open_warehouse(f"{postgres_url}?options=-csearch_path%3Dpublic") as other,
    ):
        store(warehouse, robust_plans=plan("A", [4]))
        assert ask(warehouse, "SELECT quantity FROM public.latest_plans") == [(4,)]
        assert ask(warehouse, f"SELECT 1 FROM pg_class WHERE relnamespace = '{USER}'::regnamespace") == []
        with warehouse.exclusive():
            assert is_kept_out(other)


@pytest.mark.parametrize(("encoding", "item"), [("SQL_ASCII", "Łożysko"), ("LATIN1", "Tür")])
def test_a_warehouse_in_another_encoding_keeps_its_codes(postgres_server, tmp_path, encoding, item):
    name = f"warehouse_{encoding.lower()}"
    postgres_server.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    plant = Plant(tmp_path, postgres_server.url(name))
    plant.run(demand=series([5], item))
    assert plant.rows("SELECT item FROM latest_plans") == [(item,)]
    if encoding == "LATIN1":
        assert "encoding is UTF8" in plant.run(demand=series([5], "Ł"), status=1)


def test_every_view_can_be_filtered_under_any_collation(mariadb_url):
    with open_warehouse(mariadb_url) as warehouse, warehouse.reading() as connection:
        inspector = sa.inspect(connection)
        texts = [
            (view, column["name"])
            for view in VIEWS
            for column in inspector.get_columns(view)
            if isinstance(column["type"], sa.String)
        ]
        assert ("plan_changes", "change_type") in texts
        for names in ("utf8mb4 COLLATE utf8mb4_unicode_ci", "utf8mb4 COLLATE utf8mb4_bin", "latin1"):
            connection.exec_driver_sql(f"SET NAMES {names}")
            for view, column in texts:
                connection.exec_driver_sql(f"SELECT 1 FROM {view} WHERE `{column}` IN ('raised', 'new')")
