"""Bring a warehouse to this version's format, or refuse it untouched.

A migration is migrations/versions/NNNN_topic.py, with `revision = "NNNN"` and, in `creates`, the names of
its new tables and views. Where DDL is not transactional, a marker table stands while it runs, so that what
a killed attempt created can be told from somebody else's tables. Its other steps must be safe to repeat.
The views themselves are in `views`, and are put in place under the last migration's marker.
"""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from connectors.warehouse.backend.database import Database
from connectors.warehouse.backend.locks import Lock
from connectors.warehouse.backend.postgres import create_at_home
from connectors.warehouse.views import replace_views
from schemas.errors import LotcoreError, TransientError

if TYPE_CHECKING:
    from alembic.script import Script

VERSION_TABLE = "lotcore_version"

_MIGRATIONS = Path(__file__).parent / "migrations"
# Read from the file names, so that opening a current warehouse need not import Alembic.
REVISIONS = sorted(path.name[:4] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))
_PATIENCE_SECONDS = 600


def bring_up_to_date(database: Database, lock: Lock, *, create: bool) -> None:
    missing = LotcoreError(
        f"There is no warehouse at {database.label}. Check --warehouse, or make one with `lotcore run`."
    )
    if not create and database.file and not database.file.exists():
        raise missing
    deadline = time.monotonic() + _PATIENCE_SECONDS
    # Whoever has the lock may be upgrading for us and keep it for a whole run, so look again between tries.
    while (revision := _stored_revision(database)) != REVISIONS[-1] or _is_unfinished(database):
        if revision is None and not create:
            raise missing
        try:
            if lock.try_acquire():
                _upgrade(database)
                return
        finally:
            lock.release()
        if time.monotonic() > deadline:
            raise TransientError(
                f"The warehouse {database.label} needs an upgrade, but a run is writing. Try again later."
            )
        time.sleep(0.1)


def _stored_revision(database: Database) -> str | None:
    with database.errors("open"), database.engine.connect() as connection:
        if not sa.inspect(connection).has_table(VERSION_TABLE):
            return None
        revision = connection.scalar(sa.text(f"SELECT MAX(version_num) FROM {VERSION_TABLE}"))
    if revision is not None and revision not in REVISIONS:
        raise LotcoreError(
            f"The warehouse {database.label} has format {revision}, which is newer than this lotcore knows "
            f"({REVISIONS[-1]}). Nothing was changed. Upgrade lotcore, or use another warehouse."
        )
    return revision


def _is_unfinished(database: Database) -> bool:
    with database.errors("open"), database.engine.connect() as connection:
        return sa.inspect(connection).has_table(_marker(REVISIONS[-1]).name)


def _upgrade(database: Database) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    config = Config()
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    stored = _stored_revision(database) or ""
    pending = [scripts.get_revision(revision) for revision in REVISIONS if revision > stored]
    with database.reading() as connection:
        inspector = sa.inspect(connection)
        views = {name.lower() for name in inspector.get_view_names()}
        existing = views | {name.lower() for name in inspector.get_table_names()}
    _refuse_foreign_tables(database, pending, existing)

    database.prepare_to_write()
    with database.transaction() as connection:
        create_at_home(connection)
        config.attributes["connection"] = connection
        for script in pending:
            marker = _marker(script.revision)
            marker.create(connection, checkfirst=True)
            for name in reversed(script.module.creates):
                if name in existing:
                    connection.execute(sa.text(f"DROP {'VIEW' if name in views else 'TABLE'} {name}"))
            command.upgrade(config, script.revision)
            if script is not pending[-1]:
                marker.drop(connection)
        if REVISIONS[-1] == scripts.get_current_head():
            replace_views(connection)
        _marker(REVISIONS[-1]).drop(connection, checkfirst=True)


def _marker(revision: str) -> sa.Table:
    return sa.Table(f"lotcore_upgrading_{revision}", sa.MetaData(), sa.Column("unused", sa.Integer))


def _refuse_foreign_tables(database: Database, pending: list["Script"], existing: set[str]) -> None:
    not_begun = [script for script in pending if _marker(script.revision).name not in existing]
    if taken := [name for script in not_begun for name in script.module.creates if name in existing]:
        raise LotcoreError(
            f"{database.label} already holds {', '.join(taken)}, which lotcore did not create. Nothing was "
            "changed. Rename what is there, or give the warehouse a database or schema of its own."
        )
