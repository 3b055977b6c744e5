"""Stored rows back into Arrow."""

from collections.abc import Iterator, Sequence

import pyarrow as pa
import sqlalchemy as sa

import schemas
from connectors.warehouse.database import Database
from connectors.warehouse.tables import TABLES
from connectors.warehouse.values import storable_codes

_ROWS_PER_CHUNK = 50_000
_ITEMS_PER_QUERY = 900  # Below every database's limit on parameters and on lists.


def schema_of(table: str, columns: Sequence[str] | None) -> pa.Schema:
    schema = schemas.arrow_schema(table)
    return schema if columns is None else pa.schema(map(schema.field, columns))


def read_chunks(
    database: Database,
    table: str,
    run_id: int | None,
    columns: Sequence[str] | None,
    items: Sequence[str] | None,
) -> Iterator[pa.Table]:
    """One run's rows come in the order of the table's key."""
    stored, schema = TABLES[table], schema_of(table, columns)
    # SQLite holds dates as text, which Arrow parses far faster than SQLAlchemy does.
    fetched = pa.schema(
        field.with_type(pa.string()) if database.file and pa.types.is_temporal(field.type) else field
        for field in schema
    )
    query = sa.select(*(sa.type_coerce(stored.c[name], sa.types.NullType()) for name in schema.names))
    if run_id is None:
        query = query.order_by(*(stored.c[name] for name in dict.fromkeys([*schemas.key(table), "run_id"])))
    else:
        query = query.where(stored.c.run_id == run_id).order_by(
            *(stored.c[name] for name in schemas.key(table))
        )
    queries = [query] if items is None else [query.where(stored.c.item.in_(part)) for part in _parts(items)]
    with database.reading() as connection:
        for query in queries:
            with connection.execute(query, execution_options={"stream_results": items is None}) as result:
                for rows in result.partitions(_ROWS_PER_CHUNK):
                    records = pa.array(list(map(tuple, rows)), pa.struct(fetched))
                    yield pa.Table.from_struct_array(records).cast(schema)


def _parts(items: Sequence[str]) -> list[list[str]]:
    codes = sorted(storable_codes(pa.array(items, pa.string())).drop_null().unique().to_pylist())
    return [codes[start : start + _ITEMS_PER_QUERY] for start in range(0, len(codes), _ITEMS_PER_QUERY)]
