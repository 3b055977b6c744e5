"""One schedule for each supplier of a run: checked first, then numbered, then written."""

import re
import shutil
import tempfile
from collections import ChainMap, Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from itertools import islice
from pathlib import Path

import numpy as np

from connectors.common.files import atomic_path, locate, within
from connectors.common.wording import quoted, some_of
from connectors.exports.customer_notices import customer_notices
from connectors.exports.item_schedules import (
    UNPLANNED,
    Items,
    Sourcing,
    dated_calendar,
    days_of,
    item_schedules,
    overlong,
    sourcing_rows,
)
from connectors.exports.options import WRITTEN, ScheduleFormat
from connectors.exports.partner_codes import objections, unit_doubts, writer_of
from connectors.exports.sent_items import no_longer_asked
from connectors.partners.outgoing import Heading, SentItem, Writer
from connectors.partners.partner_format import PartnerFormat
from connectors.partners.partner_options import DEFAULT_SENDER, LAST_CONTROL_NUMBER, ExportOptions
from connectors.warehouse import Run, Warehouse
from connectors.warehouse.exchange_log import SentSchedule
from schemas import Purpose
from schemas.errors import LotcoreError

_ITEMS_AT_A_TIME = 1000


class SupplierSchedules:
    """The constructor holds back whatever cannot be sent, so that no control number is spent on it.

    `in_force` has the schedules that suppliers hold, to cancel those that the run lacks.
    A run that the guard doubts cancels nothing, unless `force` is set.
    """

    def __init__(
        self,
        warehouse: Warehouse,
        run: Run,
        options: ExportOptions,
        format_of: Callable[[str], ScheduleFormat],
        in_force: Mapping[str, Sequence[SentSchedule]],
        *,
        force: bool = False,
    ) -> None:
        self._calendar = dated_calendar(warehouse, run, options)  # Refuses a run without dates.
        self._warehouse, self._run, self._options = warehouse, run, options
        self._in_force, self._is_doubted = in_force, run.is_doubted and not force
        self.notes: list[str] = []
        self.refusals: list[str] = []
        self.purposes: dict[str, Purpose] = {}
        """Of each supplier whose schedule can be sent."""
        self.notified: list[str] = []
        """The customers for whom `write` wrote a notice of their breaches."""
        self._format_of = lambda partner: WRITTEN[format_of(partner)]
        self._items: defaultdict[str, Items] = defaultdict(dict)
        self._unplanned: set[str | None] = set()
        self._read_sourcing()
        self._formats = {supplier: self._format_of(supplier) for supplier in {*self._items, *in_force}}
        # A supplier's own code serves as its identifier, cut to the length that its format holds.
        self._receivers = {
            supplier: options.receivers.get(supplier) or supplier[: its_format.longest.party].rstrip()
            for supplier, its_format in self._formats.items()
        }
        self._overlong = cache(partial(overlong, warehouse, run, self._items, options))
        self._admit()
        if options.sender == DEFAULT_SENDER:
            self.notes.append(
                f"The schedules come from {DEFAULT_SENDER}. Set sender under [export] to our EDI identifier."
            )

    def item_count(self, suppliers: Sequence[str]) -> int:
        return sum(len(self._items[supplier]) for supplier in suppliers)

    def write(self, numbered: Sequence[SentSchedule], out: str, *, one_file: bool = False) -> list[str]:
        """Into the folder `out`, or one after the other into that file. Returns the files' labels."""
        if numbered[-1].control_number > LAST_CONTROL_NUMBER:
            raise LotcoreError(
                f"The control numbers have passed {LAST_CONTROL_NUMBER:,}, the last that X12 has."
            )
        files = defaultdict(list)
        for schedule in numbered:
            supplier, number = schedule.supplier, f"{schedule.control_number:09}"
            name = _file_name(supplier, number, self._formats[supplier])
            files[out if one_file else within(out, name)].append(schedule)
        writers: dict[str, Writer] = {}
        withdrawn = self._withdrawn(numbered)
        for schedules in files.values():
            is_western = all(self._is_western(schedule.supplier) for schedule in schedules)
            writers |= {
                schedule.supplier: self._writer(schedule, withdrawn, is_western) for schedule in schedules
            }

        with locate(out).errors("write"), tempfile.TemporaryDirectory(prefix="lotcore-") as scratch:
            spools = {schedule.supplier: Path(scratch, str(schedule.control_number)) for schedule in numbered}
            for supplier, part in self._parts(writers):
                with spools[supplier].open("ab") as spool:
                    spool.write(part)
            # No file takes its place before all of them are written.
            with ExitStack() as drafts:
                for target, schedules in files.items():
                    with drafts.enter_context(atomic_path(target)).open("wb") as draft:
                        for schedule in schedules:
                            with spools[schedule.supplier].open("rb") as spool:
                                shutil.copyfileobj(spool, draft)
                notices = customer_notices(
                    self._warehouse,
                    self._run,
                    ChainMap(*self._items.values()),
                    self._options,
                    self._format_of,
                    self.notes,
                )
                for breaches, its_format, content in () if one_file else notices:
                    name = _file_name(breaches.receiver, breaches.number, its_format)
                    drafts.enter_context(atomic_path(within(out, name))).write_bytes(content)
                    self.notified.append(breaches.receiver)
        return [locate(target).label for target in files]

    def _parts(self, writers: dict[str, Writer]) -> Iterator[tuple[str, bytes]]:
        yield from ((supplier, writer.begin()) for supplier, writer in writers.items())
        schedules = item_schedules(self._warehouse, self._run, self._items, self._options)
        added = ((supplier, writers[supplier].add(one)) for supplier, one in schedules if supplier in writers)
        while some := list(islice(added, _ITEMS_AT_A_TIME)):
            parts = defaultdict(list)
            for supplier, part in some:
                parts[supplier].append(part)
            yield from ((supplier, b"".join(its_parts)) for supplier, its_parts in parts.items())
        yield from ((supplier, writer.end()) for supplier, writer in writers.items())

    def _read_sourcing(self) -> None:
        options, nameless, unplanned = self._options, [], []
        for score in sourcing_rows(self._warehouse, self._run.run_id):
            if score["status"] in UNPLANNED:
                unplanned.append(score["item"])
                self._unplanned.add(score["supplier"] or None)
                continue
            if not score["supplier"]:
                nameless.append(score["item"])
            terms = Sourcing.of(score, options)
            self._items[terms.supplier][score["item"], score["site"]] = terms
        if not self._items:
            raise LotcoreError(f"Run {self._run.run_id} planned no item, so there is no schedule to write.")
        if nameless:
            self.notes.append(
                f"No supplier is set for {some_of(nameless)}; "
                f"scheduled with {quoted(options.default_supplier)}."
            )
        if unplanned:
            self.notes.append(
                f"The run has no plan for {some_of(unplanned)}. Schedules that may lack an item go out as "
                "changes instead of replacements, so that its earlier orders stand."
            )

    def _admit(self) -> None:
        """A schedule goes whole or not at all, and one that is held back holds back no other."""
        planned = sorted(self._items)
        sharing = Counter(self._receivers[supplier] for supplier in planned)
        # A supplier that was only renamed gets its replacement under the new name.
        dropped = sorted(supplier for supplier in self._in_force if not sharing[self._receivers[supplier]])
        if self._is_doubted:
            spared = f", and the last schedule of {some_of(dropped)} stands" if dropped else ""
            self.notes.append(
                f"The input of run {self._run.run_id} looks broken, so schedules go out as changes{spared}. "
                "If it is right, run again with --force."
            )
        elif in_doubt := [supplier for supplier in dropped if not self._is_complete(supplier)]:
            self.notes.append(
                f"Nothing is planned for {some_of(in_doubt)}, but a rejected item may be theirs, "
                "so their last schedule stands."
            )
        for supplier in [*planned, *filter(self._is_complete, dropped)]:
            receiver = self._receivers[supplier]
            shared = (
                f"Several suppliers share the EDI identifier {quoted(receiver)}, so one schedule "
                "would replace the other. Set [export.receivers]."
            )
            if reason := shared if sharing[receiver] > 1 else self._objection(supplier):
                self.refusals.append(f"No schedule was written for {quoted(supplier)}. {reason}")
            else:
                self.purposes[supplier] = self._purpose(supplier)
        units: defaultdict[PartnerFormat, set[str]] = defaultdict(set)
        for supplier in self.purposes:
            units[self._formats[supplier]] |= {terms.unit for terms in self._items[supplier].values()}
        for its_format, its_units in units.items():
            self.notes += unit_doubts(its_format, its_units, self._options)
        own_codes = (supplier for supplier in self.purposes if supplier not in self._options.receivers)
        if cut := [supplier for supplier in own_codes if self._receivers[supplier] != supplier]:
            self.notes.append(f"The envelope has no room for {some_of(cut)} in full. Set [export.receivers].")

    def _is_complete(self, supplier: str) -> bool:
        """Whether no item that is rejected, or lost from the input, can be this supplier's."""
        return not self._is_doubted and self._unplanned.isdisjoint((supplier, None))

    def _purpose(self, supplier: str) -> Purpose:
        if not self._items[supplier]:
            return Purpose.CANCEL
        return Purpose.REPLACE if self._is_complete(supplier) else Purpose.CHANGE

    def _sent(self, supplier: str) -> list[SentItem]:
        return [terms.sent(key, self._options) for key, terms in self._items[supplier].items()]

    def _objection(self, supplier: str) -> str:
        its_format, receiver = self._formats[supplier], self._receivers[supplier]
        if (digits := its_format.most_digits) and supplier in self._overlong(digits):
            item, quantity = self._overlong(digits)[supplier]
            return (
                f"The quantity {quantity} of {quoted(item)} has more than the {digits} digits that "
                f"{its_format.title} holds. Plan it in a larger unit, or lower decimals under [export]."
            )
        return next(objections(its_format, receiver, self._sent(supplier), self._options), "")

    def _is_western(self, supplier: str) -> bool:
        """Whether all of a supplier's text is in Latin-1."""
        parties = self._options.sender, self._receivers[supplier]
        codes = (item + site + unit.upper() for item, site, unit in self._sent(supplier))
        return max("".join((*parties, *self._options.qualifiers.values(), *codes))) <= "\xff"

    def _withdrawn(self, numbered: Sequence[SentSchedule]) -> Mapping[int, Items]:
        """Only for formats that must name such items, since it reads the earlier runs."""
        earlier = [
            sent
            for one in numbered
            if Purpose(one.purpose) in writer_of(self._formats[one.supplier]).names_withdrawn
            for sent in self._in_force.get(one.supplier, ())
        ]
        found = no_longer_asked(self._warehouse, earlier, self._items, self._options)
        if unknown := sorted({sent.supplier for sent in earlier if sent.control_number not in found}):
            self.notes.append(
                f"A run behind the schedules of {some_of(unknown)} has been pruned, so items that only it "
                "had cannot be withdrawn by name. Check that the supplier holds no others."
            )
        return found

    def _writer(self, schedule: SentSchedule, withdrawn: Mapping[int, Items], is_western: bool) -> Writer:
        supplier, purpose, options = schedule.supplier, Purpose(schedule.purpose), self._options
        its_format, receiver = self._formats[supplier], self._receivers[supplier]
        in_force = [sent.control_number for sent in self._in_force.get(supplier, ())]
        cancels = in_force if purpose is Purpose.CANCEL else []
        revises = in_force[-1] if in_force and not cancels else None
        gone = {number: withdrawn[number] for number in in_force if number in withdrawn}
        named = {
            number: self._sendable(supplier, [terms.sent(key, options) for key, terms in items.items()])
            for number, items in gone.items()
        }
        lengths = [terms.periods or 0 for terms in self._items[supplier].values()]
        lengths += [terms.periods or 0 for items in gone.values() for terms in items.values()]
        (first_day, _), (_, last_day) = days_of(self._calendar, np.array([1, max([1, *lengths])]))
        days = first_day, last_day if all(lengths) else None
        sent = receiver, schedule.control_number, schedule.issued_at
        heading = Heading(*sent, purpose, revises, cancels, named, *days, is_western)
        return writer_of(its_format)(heading, options)

    def _sendable(self, supplier: str, withdrawn: list[SentItem]) -> list[SentItem]:
        """Their schedule may have had another format, and an item that is gone cannot be renamed."""
        check = partial(objections, self._formats[supplier], self._receivers[supplier], options=self._options)
        unfit = {item for item in withdrawn if any(check([item]))}
        if unfit:
            self.notes.append(
                f"{self._formats[supplier].title} cannot carry the codes of "
                f"{some_of(sorted(item.item for item in unfit))}. Tell {quoted(supplier)} of the withdrawal."
            )
        return [item for item in withdrawn if item not in unfit]


def _file_name(receiver: str, number: str, its_format: PartnerFormat) -> str:
    """Safe on any file system, whatever the receiver is called; the number makes it unique."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", receiver).strip("-")[:40] or "schedule"
    return f"{name}-{number}{its_format.written_suffix}"
