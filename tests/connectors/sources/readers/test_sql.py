import gc
from contextlib import closing
from datetime import date

import pytest
import sqlalchemy as sa

from connectors.sources import open_source
from connectors.sources.readers import sql
from schemas.errors import LotcoreError, TransientError
from tests.support.databases import PASSWORD, execute
from tests.support.sources import gathered, read

on_servers = pytest.mark.parametrize("warehouse_url", ["postgres", "mariadb"], indirect=True)


@pytest.fixture
def url(warehouse_url):
    execute(
        warehouse_url,
        *(["PRAGMA journal_mode = WAL"] if warehouse_url.startswith("sqlite") else []),
        "CREATE TABLE demand (item VARCHAR(9), period DATE, quantity DECIMAL(9, 3), note TEXT)",
        "INSERT INTO demand VALUES ('007', '2027-01-04', 1.234, 'x'), ('B%', '2027-01-11', 2, NULL)",
        "CREATE TABLE items (item VARCHAR(9), holding_cost DOUBLE PRECISION)",
        "INSERT INTO items VALUES ('007', 0.1)",
    )
    return warehouse_url


def test_tables_are_found_by_name_and_given_our_types(url):
    assert read(url).rows == [
        {"item": "007", "period": date(2027, 1, 4), "quantity": 1.234, "source_row": 1},
        {"item": "B%", "period": date(2027, 1, 11), "quantity": 2, "source_row": 2},
    ]
    with open_source(url) as source:
        assert (source.has("items"), source.has("supply")) == (True, False)
        assert PASSWORD not in source.label


def test_views_and_columns_can_be_mapped(url):
    execute(url, "CREATE VIEW mara AS SELECT item AS matnr, 3 AS lgk FROM items")
    mapped = {"table": "MARA", "columns": {"item": "MATNR", "holding_cost": "LGK"}}
    assert read(url, "items", tables={"items": mapped}).rows == [
        {"item": "007", "holding_cost": 3, "source_row": 1}
    ]


def test_a_query_is_sent_as_written(url):
    query = "SELECT item, ' :x::y' AS site, period, quantity FROM demand WHERE item LIKE 'B%';"
    found = read(url, tables={"demand": {"query": query}})
    assert (found["item"], found["site"]) == (["B%"], [":x::y"])


def test_all_tables_come_from_one_moment(url):
    with open_source(url) as source:
        execute(url, "DELETE FROM demand WHERE item = '007'", "UPDATE items SET holding_cost = 9")
        assert gathered(source.read("demand"))["item"] == ["007", "B%"]
        assert gathered(source.read("items"))["holding_cost"] == [0.1]


@on_servers
def test_a_truncate_never_shows_as_an_empty_table(url):
    with open_source(url) as source:
        if url.startswith("postgres"):
            with pytest.raises(sa.exc.OperationalError, match="lock timeout"):
                execute(url, "SET lock_timeout = 20", "TRUNCATE items")
            assert gathered(source.read("items"))["item"] == ["007"]
        else:
            execute(url, "TRUNCATE items")
            with pytest.raises(TransientError, match="changed while it was read"):
                list(source.read("items"))


def test_rows_arrive_in_batches_and_reading_may_stop_early(url, monkeypatch):
    monkeypatch.setattr(sql, "BATCH_CELLS", 3)
    with open_source(url) as source:
        assert [chunk.rows["source_row"].to_pylist() for chunk in source.read("demand")] == [[1], [2]]
        with closing(source.read("demand")) as chunks:
            assert len(next(chunks).rows) == 1


def test_a_query_cannot_write(url):
    with pytest.raises(LotcoreError):
        read(url, tables={"demand": {"query": "DELETE FROM demand RETURNING item, period, quantity"}})
    assert len(read(url).rows) == 2


def test_a_missing_table_is_named_beside_those_that_exist(url):
    with pytest.raises(LotcoreError, match=r"no table or view supply.*'demand', 'items'"):
        read(url, "supply")
    with pytest.raises(LotcoreError, match="needs") as refusal:
        read(url, tables={"demand": {"table": "needs"}})
    assert not isinstance(refusal.value, TransientError)
    assert PASSWORD not in str(refusal.value)


def test_an_empty_table_gives_no_chunk(url):
    execute(url, "DELETE FROM demand")
    assert read(url).rows == []


@pytest.mark.parametrize("warehouse_url", ["postgres"], indirect=True)
def test_a_missing_permission_is_named_and_spares_other_tables(url, postgres_server):
    execute(url, f"CREATE USER clerk PASSWORD '{PASSWORD}'", "GRANT SELECT ON demand TO clerk")
    as_clerk = postgres_server.url(sa.make_url(url).database, "clerk")
    assert len(read(as_clerk).rows) == 2
    with pytest.raises(LotcoreError, match=r"items.*permission denied"):
        read(as_clerk, "items")


@pytest.mark.parametrize("warehouse_url", ["postgres"], indirect=True)
def test_a_table_of_another_schema_with_an_awkward_name(url):
    execute(
        url,
        "CREATE SCHEMA erp",
        'CREATE TABLE erp."Need; 5%" AS SELECT item, period, quantity AS "q%" FROM demand',
    )
    mapped = {"table": "erp.Need; 5%", "columns": {"quantity": "q%"}}
    assert read(url, tables={"demand": mapped})["quantity"] == [1.234, 2]


@pytest.mark.parametrize("warehouse_url", ["postgres"], indirect=True)
def test_a_lost_connection_is_worth_a_retry(url):
    with open_source(url) as source:
        others = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        execute(url, f"SELECT pg_terminate_backend(pid, 5000) FROM {others}")
        with pytest.raises(TransientError):
            list(source.read("demand"))


def test_sqlite_text_among_numbers_is_a_fault_and_the_file_can_be_named_by_path(tmp_path):
    rows = "INSERT INTO demand VALUES (7, 1, 1.5), ('007', 2, 'many'), (8, 3, 2)"
    execute(f"sqlite:///{tmp_path}/erp.db", "CREATE TABLE demand (item, period, quantity)", rows)
    found = read(tmp_path / "erp.db")
    assert (found["item"], found["quantity"]) == (["7", "007", "8"], [1.5, None, 2])
    assert found.faulty_cells == [(2, "quantity", "many")]


def test_a_missing_sqlite_file_is_not_created(tmp_path):
    with pytest.raises(LotcoreError, match="No such file"):
        read(f"sqlite:///{tmp_path}/erp.db")
    assert not list(tmp_path.iterdir())


def test_a_missing_driver_is_named():
    with pytest.raises(LotcoreError, match="pg8000 is not installed"):
        read("postgresql+pg8000://")


@pytest.mark.filterwarnings("error")
def test_a_refusal_in_mid_table_leaves_no_noise(url, monkeypatch, caplog):
    monkeypatch.setattr(sql, "BATCH_CELLS", 3)
    with pytest.raises(LotcoreError, match="ambiguous"):
        read(url, tables={"demand": {"query": "SELECT item, 202701 AS period, quantity FROM demand"}})
    gc.collect()
    assert not caplog.records


def test_a_foreign_table_is_found_like_any_other(postgres_url, postgres_server):
    place = sa.make_url(postgres_url)
    execute(
        postgres_url,
        "CREATE TABLE demand AS SELECT 'A' item, 1 period, 100 quantity",
        "CREATE SCHEMA erp",
        "CREATE TABLE erp.orders AS SELECT 'A' item, 1 period, 500 open_quantity",
        "CREATE EXTENSION postgres_fdw",
        "CREATE SERVER erp FOREIGN DATA WRAPPER postgres_fdw "
        f"OPTIONS (host '127.0.0.1', port '{place.port}', dbname '{place.database}')",
        f"CREATE USER MAPPING FOR PUBLIC SERVER erp OPTIONS (user '{place.username}', password '{PASSWORD}')",
        *(
            f"CREATE FOREIGN TABLE {name} (item text, period int, open_quantity int) SERVER erp "
            "OPTIONS (schema_name 'erp', table_name 'orders')"
            for name in ("supply", "erp.ekpo")
        ),
    )
    assert read(postgres_url, "supply")["open_quantity"] == [500]
    assert read(postgres_url, "supply", tables={"supply": {"table": "erp.EKPO"}})["open_quantity"] == [500]


def test_a_table_with_system_versioning_is_found(mariadb_url):
    execute(
        mariadb_url,
        "CREATE TABLE demand (item TEXT, period INT, quantity INT) WITH SYSTEM VERSIONING",
        "INSERT INTO demand VALUES ('A', 1, 5)",
        "UPDATE demand SET quantity = 7",
    )
    assert read(mariadb_url)["quantity"] == [7]


def test_a_database_without_an_encoding_is_read_as_utf_8_or_as_told(postgres_server):
    postgres_server.execute("CREATE DATABASE no_encoding ENCODING 'SQL_ASCII' TEMPLATE template0")
    url = postgres_server.url("no_encoding")
    execute(url, "CREATE TABLE demand AS SELECT 'Tür' item, 1 period, 5 quantity")
    assert read(url)["item"] == read(f"{url}?client_encoding=SQL_ASCII")["item"] == ["Tür"]
    execute(f"{url}?client_encoding=win1252", "UPDATE demand SET item = 'Tür'")
    with pytest.raises(LotcoreError, match="client_encoding=win1252"):
        read(url)
    assert read(f"{url}?client_encoding=win1252")["item"] == ["Tür"]


def test_a_table_outside_the_search_path_is_named(postgres_url):
    execute(
        postgres_url,
        "CREATE TABLE demand AS SELECT 'A' item, 1 period, 100 quantity",
        "CREATE SCHEMA erp",
        "CREATE TABLE erp.demand AS SELECT 'B' item, 1 period, 1 quantity",
        "CREATE TABLE erp.supply AS SELECT 'A' item, 1 period, 500 open_quantity",
    )
    [note] = read(postgres_url).notes
    assert 'set table = "erp.supply" under [source.tables.supply]' in note
    found = read(postgres_url, "supply", tables={"supply": {"table": "erp.supply"}})
    assert (found["open_quantity"], found.notes) == ([500], [])
