"""The warehouse's log of files received from customers and schedules sent to suppliers."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from enum import StrEnum

import sqlalchemy as sa

from connectors.warehouse import Warehouse
from connectors.warehouse.plan_runs import utc_now
from schemas import Purpose

_RECEIVED = sa.table(
    "received_files",
    *(sa.column(name, sa.Unicode()) for name in ("digest", "name", "folder", "kept_as", "status", "message")),
    *(sa.column(name, sa.DateTime()) for name in ("delivered_at", "handled_at")),
)
_SENT = sa.table(
    "sent_schedules",
    *(sa.column(name, sa.BigInteger()) for name in ("control_number", "run_id")),
    *(sa.column(name, sa.Unicode()) for name in ("supplier", "channel", "purpose")),
    *(sa.column(name, sa.DateTime()) for name in ("issued_at", "written_at")),
)


class FileStatus(StrEnum):
    LOADED = "loaded"
    SUPERSEDED = "superseded"
    """Loaded, but so long outdated that it is no longer read."""
    REJECTED = "rejected"
    FORGOTTEN = "forgotten"


class Channel(StrEnum):
    EXPORT = "export"
    OUTBOX = "outbox"


@dataclass(frozen=True)
class ReceivedFile:
    digest: str
    name: str
    folder: str
    """The inbox's subfolder, which is the customer of a spreadsheet that names none."""
    kept_as: str
    """Its path within the archive, or within the folder of rejected files."""
    delivered_at: datetime
    handled_at: datetime
    status: FileStatus
    message: str | None


@dataclass(frozen=True)
class SentSchedule:
    control_number: int
    run_id: int
    supplier: str
    channel: str
    purpose: str
    issued_at: datetime
    written_at: datetime | None


class ExchangeLog:
    """Whoever writes to the log holds `warehouse.exclusive()`."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse

    def files(self) -> dict[str, ReceivedFile]:
        """By digest, in the order of their arrival."""
        with self._warehouse.reading() as connection:
            rows = connection.execute(_RECEIVED.select().order_by(_RECEIVED.c.handled_at, _RECEIVED.c.digest))
            files = [ReceivedFile(**row._asdict()) for row in rows]
        return {file.digest: replace(file, status=FileStatus(file.status)) for file in files}

    def record(self, *files: ReceivedFile) -> None:
        with self._warehouse.transaction() as connection:
            for file in files:
                connection.execute(_RECEIVED.delete().where(_RECEIVED.c.digest == file.digest))
                connection.execute(_RECEIVED.insert().values(asdict(file) | {"status": file.status.value}))

    def sent(self, run_id: int, channel: Channel) -> list[SentSchedule]:
        query = _SENT.select().where(_SENT.c.channel == channel.value, _SENT.c.run_id == run_id)
        with self._warehouse.reading() as connection:
            rows = connection.execute(query.order_by(_SENT.c.control_number))
            return [SentSchedule(**row._asdict()) for row in rows]

    def in_force(self, run_id: int, channel: Channel) -> dict[str, list[SentSchedule]]:
        """Each supplier's schedules that were in force before this run, newest first."""
        earlier = _SENT.c.channel == channel.value, _SENT.c.run_id < run_id
        fresh_starts = (
            sa.select(_SENT.c.supplier, sa.func.max(_SENT.c.control_number).label("control_number"))
            .where(*earlier, _SENT.c.purpose != Purpose.CHANGE.value, _SENT.c.written_at.is_not(None))
            .group_by(_SENT.c.supplier)
            .subquery()
        )
        query = (
            _SENT.select()
            .outerjoin(fresh_starts, fresh_starts.c.supplier == _SENT.c.supplier)
            .where(*earlier, _SENT.c.purpose != Purpose.CANCEL.value)
            .where(_SENT.c.control_number >= sa.func.coalesce(fresh_starts.c.control_number, 0))
            .order_by(_SENT.c.control_number.desc())
        )
        schedules: dict[str, list[SentSchedule]] = {}
        with self._warehouse.reading() as connection:
            for row in connection.execute(query):
                schedules.setdefault(row.supplier, []).append(SentSchedule(**row._asdict()))
        return schedules

    def number(
        self, run_id: int, purposes: Mapping[str, Purpose], channel: Channel, least: int
    ) -> list[SentSchedule]:
        """Take the next control numbers. They are stored before a file bears them, so none recurs."""
        now = utc_now()
        with self._warehouse.transaction() as connection:
            first = max(least, (connection.scalar(sa.select(sa.func.max(_SENT.c.control_number))) or 0) + 1)
            schedules = [
                SentSchedule(number, run_id, supplier, channel.value, purpose.value, now, None)
                for number, (supplier, purpose) in enumerate(purposes.items(), first)
            ]
            if schedules:
                connection.execute(_SENT.insert(), [asdict(schedule) for schedule in schedules])
        return schedules

    def mark_written(self, schedules: Sequence[SentSchedule]) -> None:
        now = utc_now()
        with self._warehouse.transaction() as connection:
            for schedule in schedules:
                its_row = _SENT.c.control_number == schedule.control_number
                connection.execute(_SENT.update().where(its_row).values(written_at=now))
