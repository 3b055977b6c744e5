"""The cells that say what a row is about, as numbers that are quick to compare."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import schemas
from connectors.sources.cells.arrays import MIXED, coded, flags, is_empty
from connectors.sources.layout import pivots, total_words
from connectors.sources.layout.total_words import Word, total_in
from connectors.sources.raw import Layout, RawBatch, Request
from schemas import Kind

Codes = NDArray[np.int64]
Mask = NDArray[np.bool_]

RULE = r"^\s*[-=_+|:]{3,}\s*$"
_SIGNS = f"{total_words.SIGN}|{pivots.BLANK}|{RULE}"


@dataclass(frozen=True, eq=False)
class Label:
    """One column. `name` is ours, or None for an unused one; `codes` point into `texts`, -1 where empty."""

    at: int
    name: str | None
    is_required: bool
    texts: pa.Array
    codes: Codes

    @cached_property
    def blank(self) -> Mask:
        return self.codes < 0

    @property
    def words(self) -> Codes:
        """Each row's `Word`."""
        return self._totals[0][self.codes]

    @property
    def named(self) -> Codes:
        """For a row such as "B Total", the code of "B"."""
        return self._totals[1][self.codes]

    @property
    def cells(self) -> pa.Array:
        return self.texts.take(pa.array(self.codes, mask=self.blank))

    def matches(self, pattern: str) -> Mask:
        return np.append(flags(pc.match_substring_regex(self.texts, pattern)), False)[self.codes]

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]].as_py() if self.codes[row] >= 0 else ""

    @cached_property
    def _totals(self) -> tuple[Codes, Codes]:
        words, named = np.zeros(len(self.texts) + 1, np.int64), np.full(len(self.texts) + 1, -1)
        signs = np.flatnonzero(flags(pc.match_substring_regex(self.texts, total_words.SIGN)))
        if found := [total_in(text) for text in self.texts.take(signs).to_pylist()]:
            rests = pa.array([rest for _, rest in found], pa.string())
            named[signs] = pc.index_in(rests, self.texts).fill_null(-1).to_numpy()
            words[signs] = np.where(named[signs] >= 0, Word.NAMED, [word for word, _ in found])
        if self.name == "period":  # No period has such a name.
            words[words == Word.PHRASE] = Word.PLAIN
        return words, named


def label_positions(layout: Layout, request: Request) -> dict[int, str | None]:
    """From left to right, with our name for each."""
    ours = schemas.columns(request.table)
    names: dict[int, str | None] = dict.fromkeys([*layout.lines, *layout.others])
    names |= dict.fromkeys(layout.pieces.values(), "period")
    names |= {at: name for name, at in layout.columns.items() if ours[name].kind is not Kind.NUMBER}
    return dict(sorted(names.items()))


def required_positions(layout: Layout) -> set[int]:
    return {layout.key, layout.columns.get("period", layout.key)}


def labels_of(batch: RawBatch, layout: Layout, request: Request) -> list[Label]:
    """Without the optional columns that are empty throughout."""
    required = required_positions(layout)
    positions = label_positions(layout, request).items()
    found = (Label(at, name, at in required, *coded(batch.cells[at])) for at, name in positions)
    return [label for label in found if label.is_required or not label.blank.all()]


def shows_signs(batch: RawBatch, layout: Layout, request: Request) -> bool:
    """Whether a row lacks its item or period, or a label has the word for a total. Quick on many rows."""
    if any(is_empty(batch.cells[at]).any() for at in required_positions(layout)):
        return True
    texts = []
    for at in label_positions(layout, request):
        cells = batch.cells[at]
        cells = cells.dictionary if pa.types.is_dictionary(cells.type) else cells
        texts.append(cells.field("text") if cells.type == MIXED else cells)
    texts = [cells for cells in texts if cells.type == pa.string()]
    return bool(texts) and pc.match_substring_regex(pa.concat_arrays(texts), _SIGNS).true_count > 0


def last_where(mask: Mask) -> Codes:
    """For each row, the nearest at or above it for which `mask` holds; -1 if there is none."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))
