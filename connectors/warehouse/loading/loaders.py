"""A run's one transaction, with the quickest way in that each database has."""

import sqlite3
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, Protocol
from urllib.parse import quote, urlencode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

import schemas
from connectors.warehouse.backend.database import Database
from connectors.warehouse.backend.postgres import home_schema
from connectors.warehouse.plan_runs import still_running
from connectors.warehouse.tables import PLAN_RUNS, TABLES
from schemas import RunStatus

ROWS_PER_COPY_MESSAGE = 1000
"""ADBC encodes a whole batch before it sends any. With small ones the server loads while ADBC encodes."""


class Loader(Protocol):
    def insert(self, table: str, rows: pa.Table) -> None:
        """Add rows that have every column of the table."""

    def commit(self, run_id: int, fields: dict[str, Any]) -> bool:
        """Update the run's row and commit, unless the run is no longer marked as running."""

    def close(self) -> None:
        """Roll back whatever is not committed. Never raises."""


def open_loader(database: Database) -> Loader:
    if database.file:
        return SqliteLoader(database)
    if database.engine.driver.startswith("psycopg") and find_spec("adbc_driver_postgresql"):
        return PostgresLoader(database)
    return PortableLoader(database)


class PortableLoader:
    """SQLAlchemy's executemany, which drivers send as inserts of many rows."""

    def __init__(self, database: Database) -> None:
        self._connection = database.connect_to_write()
        self._is_committed = False

    def insert(self, table: str, rows: pa.Table) -> None:
        for batch in rows.to_batches(10_000):
            self._connection.execute(TABLES[table].insert(), batch.to_pylist())

    def commit(self, run_id: int, fields: dict[str, Any]) -> bool:
        update = PLAN_RUNS.update().where(still_running(run_id)).values(fields)
        if self._connection.execute(update).rowcount != 1:
            return False
        self._connection.commit()
        self._is_committed = True
        return True

    def close(self) -> None:
        # Dropping the connection rolls back even when a signal left it in the middle of a statement.
        with suppress(sa.exc.SQLAlchemyError):
            if not self._is_committed:
                self._connection.invalidate()
            self._connection.close()


class SqliteLoader(PortableLoader):
    """Statements of many rows, which SQLite runs with the GIL released. `sqlite` says why not ADBC."""

    _ROWS_PER_STATEMENT = 1000

    def insert(self, table: str, rows: pa.Table) -> None:
        if not self._connection.in_transaction():
            self._connection.begin()
        driver: Any = self._connection.connection.driver_connection
        for batch in rows.to_batches(64 * self._ROWS_PER_STATEMENT):
            self._insert_batch(driver, table, batch)

    def _insert_batch(self, driver: sqlite3.Connection, table: str, batch: pa.RecordBatch) -> None:
        # Binding is half of the cost, so a column with one value throughout is bound once per statement.
        constants: dict[str, Any] = {}
        varying: dict[str, np.ndarray] = {}
        for name, column in zip(batch.column_names, batch.columns, strict=True):
            values = _bindable(column)
            if name != batch.column_names[-1] and _is_constant(column):
                constants[name] = values[:1].tolist()[0]
            else:
                varying[name] = values
        names = ", ".join(f'"{name}"' for name in [*constants, *varying])
        row = f"({','.join('?' * len(varying))})"
        most_values = driver.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        step = min(self._ROWS_PER_STATEMENT, most_values // batch.num_columns)
        for start in range(0, len(batch), step):
            count = min(step, len(batch) - start)
            cells = np.empty((count, len(varying)), object)
            for position, values in enumerate(varying.values()):
                cells[:, position] = values[start : start + count]
            # OR FAIL spares SQLite a journal for each statement; an error ends the whole transaction anyway.
            driver.execute(
                f"INSERT OR FAIL INTO {table} ({names}) "
                f"SELECT {'?, ' * len(constants)}* FROM (VALUES {','.join([row] * count)})",
                [*constants.values(), *cells.ravel().tolist()],
            )


def _is_constant(column: pa.Array) -> bool:
    return column[1:].equals(column[:-1])


def _bindable(column: pa.Array) -> np.ndarray:
    """Null becomes NaN, which SQLite stores as null and Python binds several times faster than None."""
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return column.to_numpy(zero_copy_only=False)
    # Arrow writes dates and times as ISO text, which both SQLite's functions and SQLAlchemy read.
    encoded = column.dictionary_encode()
    texts = np.array([*encoded.dictionary.cast(pa.string()).to_pylist(), np.nan], object)
    return texts[pc.fill_null(encoded.indices, -1).to_numpy()]


class PostgresLoader:
    """Binary COPY through ADBC, whose connection therefore also publishes."""

    def __init__(self, database: Database) -> None:
        from adbc_driver_postgresql import dbapi

        engine = database.engine
        with engine.connect() as connection:
            self._schema = home_schema(connection)
            driver: Any = connection.connection.driver_connection
            # ADBC has its own libpq, whose default socket folder may differ from psycopg's.
            place = {"host": driver.info.host, "port": driver.info.port, "client_encoding": "UTF8"}
        _, arguments = engine.dialect.create_connect_args(engine.url)
        plain = {name: value for name, value in arguments.items() if isinstance(value, str | int)} | place
        self._connection = dbapi.connect(f"postgresql://?{urlencode(plain, quote_via=quote)}")

    def insert(self, table: str, rows: pa.Table) -> None:
        with self._connection.cursor() as cursor:
            batches = rows.to_reader(ROWS_PER_COPY_MESSAGE)
            cursor.adbc_ingest(table, batches, mode="append", db_schema_name=self._schema)

    def commit(self, run_id: int, fields: dict[str, Any]) -> bool:
        schema = schemas.arrow_schema("plan_runs")
        values = pa.RecordBatch.from_pylist([fields], pa.schema(map(schema.field, fields)))
        changes = ", ".join(f'"{name}" = ${number}' for number, name in enumerate(fields, 1))
        with self._connection.cursor() as cursor:
            cursor.executemany(
                f"UPDATE plan_runs SET {changes} WHERE run_id = {run_id} AND status = '{RunStatus.RUNNING}'",
                values,
            )
            if cursor.rowcount != 1:
                return False
        self._connection.commit()
        return True

    def close(self) -> None:
        with suppress(self._connection.Error):
            self._connection.close()
