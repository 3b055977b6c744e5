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
ISSUES = TABLES["partner_issues"]

# One row for each issue, so that finding the newest does not mean passing over every line of the older ones.
ISSUE_INDEX = sa.Table(
    "lotcore_issues",
    sa.MetaData(),
    *(sa.Column(name, ISSUES.c[name].type) for name in ("run_id", *schemas.key("partner_issues"))),
)
TABLES[ISSUE_INDEX.name] = ISSUE_INDEX
RESULT_TABLES = {name: table for name, table in TABLES.items() if table is not PLAN_RUNS}
