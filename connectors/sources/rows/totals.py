"""Find the rows that are totals of others.

Rows that are labelled alike are judged together: a customer called Total may equal the others once by
chance, and a true subtotal may be out of date once.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from connectors.sources.cells.arrays import combined, first_rows
from connectors.sources.layout.total_words import Word
from connectors.sources.rows.amounts import Matrix
from connectors.sources.rows.labels import Codes, Label, Mask
from connectors.sources.rows.sums import Evidence, as_above, evidence

_MOST_KINDS = 32
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class _Kind:
    """Rows with the same words and gaps. `worded` hold the word, and `open` are ours that say nothing."""

    rows: Mask
    word: Word
    worded: list[Label]
    open: list[Label]

    @property
    def is_plannable(self) -> bool:
        """Whether such a row could be planned if it were no total."""
        periods = [label for label in self.worded if label.name == "period"]
        return not periods and not any(label.is_required for label in self.open)

    @property
    def names_no_item(self) -> bool:
        return any(label.is_required and label.name != "period" for label in (*self.worded, *self.open))


class Totals:
    """`unequal` are totals that differ from their parts; `doubtful` look like totals, and are kept.

    `likely` are kept too, but look so much like totals that their items must not be planned with them.
    `labels` are filled down and `written` are not. Rows that are `gone` are neither totals nor parts.
    """

    def __init__(self, labels: list[Label], written: list[Label], amounts: Matrix, gone: Mask) -> None:
        self._labels, self._written, self._amounts, self._gone = labels, written, amounts, gone
        self._ours = [label for label in labels if label.name]
        self._speaks = np.asarray(amounts.any(axis=1))
        self._words: Codes = np.where(gone, Word.NONE, np.maximum.reduce([label.words for label in labels]))
        self.found, self.unequal, self.doubtful, self.likely = np.zeros((4, len(gone)), bool)

    def by_words_alone(self) -> None:
        """Only those that could not be planned anyway."""
        for kind in self._worded_kinds():
            if kind.word >= Word.PLAIN and not kind.is_plannable:
                self.found |= kind.rows

    def by_arithmetic(self) -> None:
        kinds = self._worded_kinds()
        for kind in self._wordless_kinds():
            self._judge_wordless(kind, kinds)
        # What has proved to be a real item or customer is a part of the totals above it.
        is_part = self._words <= Word.PHRASE
        for kind in kinds * 2:
            if (kind.rows & ~self.found).any():
                self._judge_worded(kind, is_part)
                is_part = is_part | (kind.rows & kind.is_plannable & (kind.word < Word.SURE))
        self._judge_last_row()
        for kind in kinds:
            self._judge_unproven(kind)
        self.likely &= ~self.found
        self.doubtful &= ~self.found & ~self.likely

    def _worded_kinds(self) -> list[_Kind]:
        rows = np.flatnonzero(self._words)
        states = []
        for label in self._labels:
            words = label.words[rows]
            # Beside a plain word, "Total Quartz" is just a name.
            words[(words == Word.PHRASE) & (self._words[rows] > Word.PHRASE)] = Word.NONE
            spelt = np.where(words >= Word.PLAIN, len(Word) + label.codes[rows], words)
            states.append(np.where(label.blank[rows] & bool(label.name), -1, spelt))
        kinds = []
        for members, row, state in self._alike(rows, states):
            worded = [label for label, one in zip(self._labels, state, strict=True) if one > 0]
            gaps = [label for label in self._ours if label.blank[row]]
            kinds.append(_Kind(members, Word(self._words[row]), worded, gaps))
        return sorted(kinds, key=lambda kind: (kind.word is Word.SURE, len(kind.worded) + len(kind.open)))

    def _wordless_kinds(self) -> list[_Kind]:
        gappy = [label for label in self._labels if label.blank.any()]
        is_gappy = np.logical_or.reduce([label.blank for label in gappy], initial=False)
        rows = np.flatnonzero(is_gappy & (self._words <= Word.PHRASE) & ~self._gone)
        kinds = [
            _Kind(members, Word.NONE, [], [label for label in gappy if label.blank[row]])
            for members, row, _ in self._alike(rows, [label.blank[rows].astype(np.int64) for label in gappy])
        ]
        return sorted(kinds, key=lambda kind: len(kind.open))

    def _alike(self, rows: Codes, states: list[Codes]) -> Iterator[tuple[Mask, int, list[int]]]:
        """The commonest combinations of states: their rows, the first of those, and the states."""
        kinds = combined(states, len(rows))
        firsts = first_rows(kinds)
        for kind in np.argsort(-np.bincount(kinds), kind="stable")[:_MOST_KINDS]:
            first = firsts[kind]
            members = np.zeros(len(self._gone), bool)
            members[rows[kinds == kind]] = True
            yield members, rows[first], [state[first] for state in states]

    def _judge_wordless(self, kind: _Kind, worded: list[_Kind]) -> None:
        """An empty customer is nothing unusual, so nearly all such rows must be sums."""
        says_more = np.logical_or.reduce([~label.blank for label in kind.open])
        parts = says_more & (self._words <= Word.PHRASE) & ~self._gone & ~self.found
        codes = [label.codes for label in self._ours if label not in kind.open]
        found = self._evidence(codes, kind.rows, parts)
        speaks, is_sum = self._speaks[kind.rows], found.is_sum
        if not (is_sum & speaks).any():
            return
        is_shown = self._is_outline(kind) or len(codes) == 0 or self._is_backed(kind, is_sum, worded)
        # One figure that has lost its item may equal two others by chance, as 30 does 10 and 20.
        is_lone = np.count_nonzero(self._amounts[kind.rows]) == 1 and parts.sum() <= 2
        if kind.names_no_item and is_lone and not is_shown:
            return
        votes = speaks & found.has_parts if is_shown else speaks
        figures = self._amounts[kind.rows]
        is_steady = np.count_nonzero(figures) > 1 and len(np.unique(figures[figures != 0])) == 1
        if kind.is_plannable and is_steady and not is_shown:
            self.likely[kind.rows] = found.is_proven & is_sum[votes].all()
            return
        if (is_shown or found.is_proven.any()) and is_sum[votes].mean() >= (
            _NEARLY_ALL if kind.is_plannable else 0.5
        ):
            is_stale = found.has_parts & ~is_sum & speaks & kind.is_plannable
            self._take(kind.rows, is_sum | is_stale | (~speaks & kind.is_plannable), is_stale)

    def _is_outline(self, kind: _Kind) -> bool:
        """Whether the rows below take their label from these."""
        below = np.append(False, kind.rows[:-1])
        pairs = zip(self._labels, self._written, strict=True)
        return any(
            (below & written.blank & ~label.blank).any() and not written.blank[kind.rows].all()
            for label, written in pairs
        )

    def _is_backed(self, kind: _Kind, is_sum: Mask, worded: list[_Kind]) -> bool:
        """Whether a grand total only adds up without these rows."""
        parts = (self._words <= Word.PHRASE) & ~self._gone & ~self.found
        parts[np.flatnonzero(kind.rows)[is_sum]] = False
        grand = [other for other in worded if other.names_no_item and other.word >= Word.PLAIN]
        return any(
            (self._worded_evidence(other, parts).is_sum & self._speaks[other.rows]).any() for other in grand
        )

    def _judge_worded(self, kind: _Kind, is_part: Mask) -> None:
        found = self._worded_evidence(kind, is_part & ~self._gone & ~self.found & ~kind.rows)
        speaks = self._speaks[kind.rows]
        yes, no = found.is_nearly & speaks, speaks & ~found.is_nearly & found.has_parts
        is_proven = (found.is_proven & speaks).any()
        if kind.word is Word.PHRASE:
            # A customer called Gesamt AG may well take a steady 100 beside two who take 50.
            figures = self._amounts[kind.rows][found.is_proven]
            if kind.is_plannable and len(np.unique(figures[figures != 0])) < 2:
                return
            yes, no = found.is_sum & speaks, speaks & ~found.is_sum
            holds = yes.sum() > no.sum() and (is_proven or not kind.is_plannable)
            taken = (yes | ~speaks) & holds
        else:
            against = speaks & ~yes if kind.is_plannable and not is_proven else no
            holds = yes.sum() > against.sum() and (is_proven or not against.any() or kind.word is Word.SURE)
            taken = (yes | no | ~speaks) & holds
        # Several cells that each add up several rows are no accident, whatever the other rows do.
        taken |= found.is_proven & (np.count_nonzero(self._amounts[kind.rows], axis=1) > 1)
        self._take(kind.rows, taken, speaks & ~found.is_sum)
        if kind.word >= Word.NAMED:
            is_open = speaks & (found.has_parts | kind.names_no_item)
            votes = speaks & found.has_parts
            if kind.word is not Word.SURE and kind.is_plannable:
                # A name's own figures are nobody's sum.
                is_open &= 2 * (found.is_large | found.is_sum)[votes].sum() > votes.sum()
                is_stale = found.is_close[votes].any() and (found.is_close | found.is_sum)[votes].all()
                self.likely[kind.rows] = is_open & is_stale
            self.doubtful[kind.rows] = is_open

    def _worded_evidence(self, kind: _Kind, parts: Mask) -> Evidence:
        kept = [label for label in self._ours if label not in kind.worded and label not in kind.open]
        named = [label for label in kind.worded if (label.named[kind.rows] >= 0).all()]
        stems = [np.where(kind.rows, label.named, label.codes) for label in named]
        codes = [*(label.codes for label in kept), *stems]
        attempts = [self._evidence(codes, kind.rows, parts)]
        others = [
            label for label in (*kind.worded, *kind.open) if label not in named and label.name != "period"
        ]
        # It may add up only the item or customer just above it, or belong to a real item called Total.
        tighter = [as_above(label.codes, kind.rows, parts) for label in others]
        attempts += [self._evidence([*codes, one], kind.rows, parts).only_proven() for one in tighter]
        if len(kind.worded) > 1:
            attempts += [self._evidence([*codes, label.codes], kind.rows, parts) for label in kind.worded]
        # Or it may not belong to the group from which it was given a label.
        given = {label.at for label in self._written if label.blank[kind.rows].all()}
        if any(label.at in given for label in kept):
            stated = [label.codes for label in kept if label.at not in given]
            attempts.append(self._evidence([*stated, *stems], kind.rows, parts).only_proven())
        return reduce(or_, attempts)

    def _judge_last_row(self) -> None:
        """A spreadsheet's sum of all that stands above it, ordinal periods and any item Total included."""
        last = np.zeros(len(self._gone), bool)
        last[np.flatnonzero(~self._gone)[-1:]] = True
        if (last & (self._words >= Word.PLAIN) & ~self.found).any():
            if not self._speaks[last].all():
                key = next(label for label in self._labels if label.is_required)
                is_alone = (key.codes == key.codes[last]).sum() == 1 and key.words[last] >= Word.PLAIN
                self.found[last] = is_alone
            else:
                self.found[last] = self._evidence([], last, ~self._gone & ~self.found & ~last).is_proven

    def _judge_unproven(self, kind: _Kind) -> None:
        """What cannot be planned, or is no one's name, is a total even if it does not add up."""
        rows = kind.rows & ~self.found
        if kind.word is Word.SURE:
            rows &= self.doubtful | ~self._speaks | (not kind.is_plannable)
        elif kind.word >= Word.NAMED and not kind.is_plannable:
            # A real customer called Total may lose a date like any other.
            complete = ~self.found & ~np.logical_or.reduce(
                [one.blank for one in self._ours if one.is_required]
            )
            for label in (label for label in kind.worded if label.name != "period"):
                rows &= ~np.isin(label.codes, label.codes[complete & self._speaks])
        else:
            return
        self.found |= rows
        self.unequal |= rows & self._speaks

    def _evidence(self, codes: list[Codes], suspects: Mask, parts: Mask) -> Evidence:
        return evidence(self._amounts, combined(codes, len(suspects)), suspects, parts)

    def _take(self, rows: Mask, taken: Mask, unequal: Mask) -> None:
        self.unequal[rows] |= taken & unequal & ~self.found[rows]
        self.found[rows] |= taken
