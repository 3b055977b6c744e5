"""Take a report apart: its groups give their labels to their rows, and its totals are left out."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from connectors.common.wording import in_words, quoted
from connectors.sources.cells.arrays import flags
from connectors.sources.layout import pivots
from connectors.sources.layout.total_words import Word
from connectors.sources.raw import Layout, RawBatch, RawTable
from connectors.sources.rows import levels
from connectors.sources.rows.amounts import Amounts
from connectors.sources.rows.groups import carried_down, footers, headings
from connectors.sources.rows.labels import RULE, Label, Mask, labels_of
from connectors.sources.rows.level_names import level_labels, with_levels
from connectors.sources.rows.period_totals import period_totals
from connectors.sources.rows.sums import plain_numbers
from connectors.sources.rows.totals import Totals
from connectors.sources.rows.unmarked import nesting_columns, unmarked_groups
from schemas import Fate

MAY_BE_GROUP = "may_be_group"
"""A mark that goes no further than the readers: the row's item must not be planned with it, nor without."""
_MOST_ROWS_NAMED = 5
_DEMANDS = ("demand", "history")


class Report:
    """Rows that are judged together. `is_whole`: they are the whole table, and none has been passed on."""

    def __init__(self, batch: RawBatch, raw: RawTable, amounts: Amounts, *, is_whole: bool) -> None:
        self.batch, self.layout = batch, raw.layout
        self._amounts, self._request = amounts, amounts.request
        self._values = plain_numbers(amounts.of(batch)[:, : len(raw.layout.periods) or None])
        self._has_numbers = amounts.has_numbers(batch)
        self._labels = labels_of(batch, self.layout, self._request)
        self._headings, self._totals, self._unequal, self._doubtful = np.zeros((4, len(batch)), bool)
        self._may_be_group = np.zeros(len(batch), bool)
        if self._request.options.as_written:
            totals = Totals(self._labels, self._labels, self._values, self._headings)
            totals.by_words_alone()
            self._totals = totals.found
            return
        written = self._labels
        if raw.by_hand:
            self._leave_rules()
            if is_whole and self._unfold_levels():
                written = self._labels
            else:
                self._fill_groups()
        self._find_totals(written)

    def changes(self, batch: RawBatch) -> bool:
        """Whether there is more to it than the batch that it was made from."""
        return self.batch is not batch or bool((self._totals | self._doubtful | self._may_be_group).any())

    def facts(self, start: int) -> RawBatch:
        """Those from this row on. The others are entered in the ledger, and the user is told."""
        is_new = np.arange(len(self.batch)) >= start
        self._refuse_unequal()
        # A total among rows that have been passed on cannot be taken back.
        self._doubtful |= self._totals & ~is_new
        totals, dropped = self._totals & is_new, self._headings & ~self._totals & is_new
        self._amounts.leave_out(self.batch.rows(totals), Fate.TOTAL)
        self._amounts.leave_out(self.batch.rows(dropped), Fate.HEADING)
        self._tell(totals, "is a total and is left out.", "are totals and are left out.")
        check = "Check that no row is missing."
        self._tell(
            totals & self._unequal,
            f"is not the sum of the rows that it stands for. {check}",
            f"are not the sums of the rows that they stand for. {check}",
        )
        if (self._doubtful & ~totals).any():
            row = int(np.argmax(self._doubtful & ~totals))
            text = quoted(", ".join(filter(None, (label.text(row) for label in self._labels))))
            advice = "Remove what is a total. If nothing is, set as_written = true under [source]."
            self._tell(
                self._doubtful & ~totals,
                f"({text}) may be a total. That is not certain, so it is kept. {advice}",
                f"may be totals ({text}). That is not certain, so they are kept. {advice}",
            )
        unnamed = {
            label.at: _without(label, label.matches(pivots.BLANK)) for label in self._labels if label.name
        }
        batch = self.batch.with_cells({at: cells for at, cells in unnamed.items() if cells is not None})
        if self._may_be_group.any():
            batch = replace(batch, marks={**batch.marks, MAY_BE_GROUP: pa.array(self._may_be_group)})
        return batch.rows(is_new & ~totals & ~dropped)

    def _leave_rules(self) -> None:
        """Lines of dashes, drawn across the columns."""
        is_rule = [label.matches(RULE) for label in self._labels]
        is_only_rule = [rule | label.blank for rule, label in zip(is_rule, self._labels, strict=True)]
        self._headings = (
            np.logical_or.reduce(is_rule) & np.logical_and.reduce(is_only_rule) & ~self._values.any(axis=1)
        )

    def _unfold_levels(self) -> bool:
        layout, key = self.layout, next(label for label in self._labels if label.at == self.layout.key)
        header = layout.headers[key.at]
        is_expected = not header or pivots.is_row_labels(header) or bool(self._request.options.row_labels)
        must_nest = _lacks_period(layout, self._request.table)
        if not self._values.shape[1] or any(label.name and label is not key for label in self._labels):
            return False
        is_closing, is_grand = key.words == Word.NAMED, key.words >= Word.PLAIN
        rows = np.flatnonzero(~is_closing & ~is_grand & ~self._headings)
        grand = self._values[is_grand][-1] if is_grand.any() and self._values[is_grand].any() else None
        indent = levels.indents(self.batch.cells[key.at])[rows]
        found = (
            levels.depths(
                indent,
                self._values[rows],
                self._has_numbers[rows],
                grand,
                is_expected=is_expected,
                must_nest=must_nest,
            )
            if len(rows)
            else None
        )
        if found is None:
            self._totals[rows] = levels.closing_groups(self._values[rows], grand)
            return False
        depth = np.full(len(self.batch), -1)
        depth[rows] = found
        columns = level_labels(key, depth)
        self.layout = with_levels(layout, columns, self._request)
        cells = dict(enumerate(columns, len(layout.headers)))
        item = self.layout.key
        cells[item] = pc.if_else(is_grand, key.cells, cells[item])
        self.batch = self.batch.with_cells(cells)
        self._labels = labels_of(self.batch, self.layout, self._request)
        is_group = is_closing.copy()
        is_group[rows] = levels.parents(found)
        self._totals = is_group & self._has_numbers
        self._headings |= is_group
        return True

    def _fill_groups(self) -> None:
        labels = carried_down(self._labels, self.layout, self.batch.source_rows, self._request)
        if filled := {label.at: label.cells for label in labels if label not in self._labels}:
            self.batch = self.batch.with_cells(filled)
        self._labels = labels
        is_sound = ~np.isin(self.batch.source_rows, list(self.batch.broken))
        self._headings |= headings(labels, self._has_numbers, bool(self.layout.periods)) & is_sound
        if "period" in self.layout.columns:
            self._headings |= footers(labels, self._has_numbers) & is_sound

    def _find_totals(self, written: list[Label]) -> None:
        values = self._values * ~self._totals[:, None]
        longer, self._doubtful = period_totals(self._labels, values, self.layout, self._request)
        totals = Totals(self._labels, written, values, self._headings | longer)
        totals.by_arithmetic()
        self._spare_real_items(totals)
        self._totals |= longer | totals.found
        self._unequal, self._doubtful = totals.unequal, self._doubtful | totals.doubtful
        if self._request.table in _DEMANDS:
            self._may_be_group = totals.likely
            self._find_unmarked()
        else:
            self._doubtful |= totals.likely

    def _spare_real_items(self, totals: Totals) -> None:
        """An item called Total is real if it has figures of its own in demand, or terms in items."""
        key, shared = next(one for one in self._labels if one.at == self.layout.key), self._request.shared
        is_worded = (key.words > Word.NONE) & (key.words < Word.SURE)
        if key.name != "item" or not is_worded.any():
            return

        def names(rows: Mask) -> set[str]:
            return set(key.texts.take(np.unique(key.codes[rows & is_worded])).to_pylist())

        def called(codes: set[str]) -> Mask:
            return is_worded & flags(pc.is_in(key.cells, pa.array(list(codes), pa.string())))

        if self._request.table == "items":
            is_real = called(shared.like_totals)
        elif self._request.table in _DEMANDS:
            shared.like_totals |= names(~totals.found & ~totals.doubtful & ~totals.likely)
            # To equal the only other item is no proof.
            is_weak = totals.found & (len(key.texts) == 2)
            is_open = (totals.doubtful | totals.likely | is_weak) & is_worded
            is_real = called(shared.item_codes()) & is_open if is_open.any() else is_open
            shared.like_totals |= names(is_real)
        else:
            return
        totals.found &= ~is_real
        totals.doubtful &= ~is_real
        totals.likely &= ~is_real

    def _find_unmarked(self) -> None:
        """Whoever keeps some of a column's values has said which rows count."""
        chosen = {at for at, _, keeps in self.layout.filters if keeps}
        nesting = nesting_columns(self.layout)
        labels = [label for at in nesting for label in self._labels if label.at == at]
        if not any(label.name for label in labels):
            labels += [label for label in self._labels if label.name == "item"]
        for label in labels:
            if label.at not in chosen:
                rows = ~self._totals & ~self._headings & ~self._may_be_group
                sure, likely = unmarked_groups(label, self._labels, self._values, rows)
                if label.name == "item" and likely.any():
                    known = self._request.shared.item_codes()
                    likely &= ~np.isin(
                        label.codes, np.flatnonzero([*map(known.__contains__, label.texts.to_pylist())])
                    )
                self._totals |= sure
                self._may_be_group |= likely

    def _refuse_unequal(self) -> None:
        """A pivot table's totals are never out of date, so its rows have not been understood."""
        if _lacks_period(self.layout, self._request.table):
            raise self._request.error(
                "the pivot table has no periods, in its columns or under its items. Add the date to it."
            )
        if self.layout.is_pivot and self._unequal.any():
            raise self._request.error(
                "this total is not the sum of the pivot table's rows, so some may be groups of others. "
                "Expand all its groups, and show it in tabular form.",
                self.batch.source_rows[self._unequal][0],
            )

    def _tell(self, rows: Mask, of_one: str, of_several: str) -> None:
        numbers = self.batch.source_rows[rows]
        if len(numbers):
            more = [f"{len(numbers) - _MOST_ROWS_NAMED:,} more"] if len(numbers) > _MOST_ROWS_NAMED else []
            listed = in_words([*map(str, numbers[:_MOST_ROWS_NAMED]), *more], "and")
            self._request.note(
                f"rows {listed} {of_several}" if len(numbers) > 1 else f"row {listed} {of_one}"
            )


def _lacks_period(layout: Layout, table: str) -> bool:
    return "period" in schemas.columns(table) and not (layout.periods or "period" in layout.columns)


def _without(label: Label, rows: Mask) -> pa.Array | None:
    return replace(label, codes=np.where(rows, -1, label.codes)).cells if rows.any() else None
