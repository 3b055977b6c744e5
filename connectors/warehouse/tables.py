"""The stored tables as SQLAlchemy sees them in queries. Only migrations create tables."""

import sqlalchemy as sa

import schemas
from schemas import Kind

_TYPES: dict[Kind, sa.types.TypeEngine] = {
    Kind.TEXT: sa.Unicode(),
    Kind.NUMBER: sa.Double(),
    Kind.INTEGER: sa.BigInteger(),
    Kind.DATE: sa.Date(),
    Kind.TIMESTAMP: sa.DateTime(),
}


def _describe(name: str) -> sa.Table:
    columns = [
        sa.Column(
            column.name, _TYPES[column.kind], primary_key=(name, column.name) == ("plan_runs", "run_id")
        )
        for column in schemas.columns(name).values()
    ]
    return sa.Table(name, sa.MetaData(), *columns)


TABLES = {name: _describe(name) for name in schemas.OUTPUT_TABLES}
PLAN_RUNS = TABLES["plan_runs"]
RESULT_TABLES = {name: table for name, table in TABLES.items() if table is not PLAN_RUNS}
