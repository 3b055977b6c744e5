"""One writer at a time. Every kind of lock is freed by the death of its holder, and none stops a reader."""

import threading
import time
import uuid
from contextlib import suppress
from typing import Protocol

import filelock
import sqlalchemy as sa

from connectors.warehouse.backend.database import Database
from connectors.warehouse.backend.postgres import HOME_SCHEMA
from schemas.errors import LotcoreError


class Lock(Protocol):
    def try_acquire(self) -> bool:
        """Take the lock, or confirm that we still have it, without waiting."""

    def release(self) -> None:
        """Never raises, and does nothing if we do not have the lock."""

    def is_taken(self) -> bool:
        """Whether anybody has it, we included."""


def lock_for(database: Database) -> Lock:
    if database.file:
        return FileLock(database)
    kinds = {"postgresql": PostgresLock, "mysql": MariaDbLock, "mariadb": MariaDbLock}
    dialect = database.engine.dialect.name
    return kinds[dialect](database) if dialect in kinds else Lease(database)


class FileLock:
    """The operating system's lock on a file beside a SQLite database."""

    def __init__(self, database: Database) -> None:
        self._path = f"{database.file}.lock"
        self._lock = filelock.FileLock(self._path, blocking=False, thread_local=False)

    def try_acquire(self) -> bool:
        try:
            if not self._lock.is_locked:
                self._lock.acquire()
        except filelock.Timeout:
            return False
        except OSError as error:
            raise LotcoreError(
                f"Cannot lock the warehouse with {self._path}: {error.strerror}. "
                "Check that this user may write to the file and its folder."
            ) from None
        return True

    def release(self) -> None:
        self._lock.release()

    def is_taken(self) -> bool:
        if self._lock.is_locked:
            return True
        try:
            with filelock.FileLock(self._path, blocking=False):
                return False
        except OSError:  # Taken, or a read-only user cannot tell.
            return True


class ServerLock:
    """A server's named lock, which lasts no longer than the connection that took it."""

    isolation = "AUTOCOMMIT"
    setup: str
    take: str
    free: str
    probe: str

    def __init__(self, database: Database) -> None:
        self._database = database
        self._connection: sa.Connection | None = None

    def try_acquire(self) -> bool:
        if self._connection:
            with suppress(sa.exc.SQLAlchemyError):
                return bool(self._connection.scalar(sa.select(1)))
            self.release()
        with self._database.errors("lock"):
            self._connection = self._database.engine.connect()
            self._connection.execution_options(isolation_level=self.isolation)
            if self._connection.scalar(sa.text(self.take)):
                self._connection.execute(sa.text(self.setup))
                return True
            self._connection.close()
            self._connection = None
            return False

    def release(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            try:
                if self.free:
                    connection.execute(sa.text(self.free))
                connection.rollback()
            except sa.exc.SQLAlchemyError:
                connection.invalidate()
            connection.close()

    def is_taken(self) -> bool:
        with self._database.reading() as connection:
            return bool(connection.scalar(sa.text(self.probe)))


class PostgresLock(ServerLock):
    """Belongs to an open transaction, which a pooler keeps on one connection and ends when we die."""

    # Advisory locks belong to a database; the second key tells apart warehouses in its schemas.
    _APPLICATION = int.from_bytes(b"lotc")

    # At this level an idle transaction has no snapshot, so it does not hold up VACUUM.
    isolation = "READ COMMITTED"
    # No limit on transactions may end it, and the server notices within minutes that our machine has gone.
    setup = """
        DO $$ BEGIN PERFORM set_config(name, value, true) FROM pg_settings JOIN (VALUES
            ('idle_in_transaction_session_timeout', '0'), ('transaction_timeout', '0'),
            ('tcp_keepalives_idle', '60'), ('tcp_keepalives_interval', '10')
        ) wanted (name, value) USING (name); END $$"""
    take = f"SELECT pg_try_advisory_xact_lock({_APPLICATION}, CAST({HOME_SCHEMA} AS integer))"
    free = ""
    probe = f"""
        SELECT COUNT(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database
        WHERE datname = current_database() AND locktype = 'advisory' AND granted
          AND classid = {_APPLICATION} AND objid = {HOME_SCHEMA}"""


class MariaDbLock(ServerLock):
    # Names are shared by the whole server and end at 64 characters.
    _NAME = "CONCAT('lotcore ', MD5(COALESCE(DATABASE(), '')))"

    setup = "SET SESSION wait_timeout = 86400"  # The connection idles for the whole run.
    take = f"SELECT GET_LOCK({_NAME}, 0)"
    free = f"SELECT RELEASE_LOCK({_NAME})"
    probe = f"SELECT IS_USED_LOCK({_NAME})"


class Lease:
    """For any other database: a row that its holder keeps renewing, and others may take once it lapses."""

    _TABLE = sa.Table(
        "lotcore_lock",
        sa.MetaData(),
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("holder", sa.String(32), nullable=False),
        sa.Column("expires", sa.Double, nullable=False),
    )

    def __init__(self, database: Database, seconds: float = 60) -> None:
        self._database = database
        self._seconds = seconds
        self._holder = uuid.uuid4().hex
        self._released = threading.Event()
        self._renewer: threading.Thread | None = None

    def try_acquire(self) -> bool:
        self._create_row()
        if not self._claim(self._seconds):
            return False
        if not self._renewer:
            self._released.clear()
            self._renewer = threading.Thread(target=self._renew, daemon=True)
            self._renewer.start()
        return True

    def release(self) -> None:
        if self._renewer:
            self._released.set()
            self._renewer.join()
            self._renewer = None
            with suppress(LotcoreError):
                self._claim(-self._seconds)

    def is_taken(self) -> bool:
        with self._database.reading() as connection:
            return (connection.scalar(sa.select(self._TABLE.c.expires)) or 0) > time.time()

    def _create_row(self) -> None:
        with self._database.transaction() as connection:
            try:
                self._TABLE.create(connection, checkfirst=True)
            except sa.exc.DBAPIError:
                connection.rollback()
                if not sa.inspect(self._database.engine).has_table(self._TABLE.name):
                    raise
        engine = self._database.engine
        with self._database.errors("lock"), suppress(sa.exc.IntegrityError), engine.begin() as connection:
            connection.execute(self._TABLE.insert().values(id=1, holder="", expires=0))

    def _claim(self, seconds: float) -> bool:
        row, now = self._TABLE.c, time.time()
        claim = self._TABLE.update().where((row.holder == self._holder) | (row.expires < now))
        with self._database.transaction() as connection:
            return connection.execute(claim.values(holder=self._holder, expires=now + seconds)).rowcount == 1

    def _renew(self) -> None:
        while not self._released.wait(self._seconds / 4):
            with suppress(LotcoreError):
                self._claim(self._seconds)
