"""Number columns. One decimal mark holds for a whole table."""

from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from connectors.sources.cells.arrays import (
    MIXED,
    Parsed,
    as_text,
    distinct_texts,
    is_number_type,
    null_where,
)
from connectors.sources.cells.codes import damage
from connectors.sources.raw import Request
from schemas.tables.fields import PERCENT

Columns = Mapping[str, pa.Array]

_MARKS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_NO_NUMBER = "This is not a number. Write one, or leave the cell empty."
_IF_EMPTY = " If it stands for an empty cell, list it in empty_values under [source]."
_PLACEHOLDER = r"(?i)^(n/?a|nan|null|none|\\N|-+)$"
_REWRITES = [
    ("[\N{MINUS SIGN}\N{EN DASH}]", "-"),
    ("\N{RIGHT SINGLE QUOTATION MARK}", "'"),
    (r"^\((.*)\)$|^([^-]*\d) ?-$", r"-\1\2"),  # Negative numbers as accountants and SAP write them.
]


def _pattern(mark: str) -> str:
    groups = "|".join(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+" for group in (_OTHER[mark], " ", "'"))
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if mark == "." else ""
    ungrouped = rf"(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    return rf"^[+-]?({ungrouped}|({groups}{lakhs})([{mark}]\d*)?|(?i:inf|infinity))$"


class NumberReader:
    """Call `settle` with each batch's number columns before reading them."""

    def __init__(self, request: Request, usual: str | None) -> None:
        self._request, self._usual = request, usual
        self._ours = schemas.columns(request.table)
        self._mark: str | None = request.options.decimal

    def settle(self, columns: Columns, later: Iterable[Columns]) -> None:
        """Find the decimal mark, in later batches too if this one holds 1,234 and nothing clearer."""
        if self._mark:
            return
        doubtful: dict[str, str] = {}
        for batch in chain([columns], later):
            clear: dict[str, list[pa.Array]] = {mark: [] for mark in _MARKS}
            for name, cells in batch.items():
                marked = _with_marks(cells, self._ours[name].symbols)
                fits = {mark: pc.match_substring_regex(marked, _pattern(mark)) for mark in _MARKS}
                both = marked.filter(pc.and_(*fits.values()))
                for mark in _MARKS:
                    clear[mark].append(marked.filter(pc.and_not(fits[mark], fits[_OTHER[mark]])))
                    if len(examples := both.filter(pc.match_substring(both, mark))):
                        doubtful.setdefault(mark, f"{examples[0].as_py()!r} in the column {name}")
            self._mark = self._elect({mark: pa.chunked_array(clear[mark], pa.string()) for mark in _MARKS})
            if self._mark or not doubtful:
                return
        if doubtful.keys() != {self._usual}:
            mark = "," if "," in doubtful else "."
            raise self._request.unsettled(
                f"the number {doubtful[mark]} is ambiguous: "
                f"its {_MARKS[mark]} may mark decimals or thousands, "
                f'and no other number shows which. Under [source], set decimal = "{mark}" for decimals or '
                f'decimal = "{_OTHER[mark]}" for thousands.',
                "decimal",
                {mark: f"{doubtful[mark]} has decimals", _OTHER[mark]: f"its {_MARKS[mark]} marks thousands"},
            )
        self._mark = self._usual

    def read(self, cells: pa.Array, name: str) -> Parsed:
        if cells.type == MIXED:
            texts, is_number = cells.flatten()
            written = self.read(null_where(is_number, texts), name)
            values = pc.if_else(
                is_number, pc.if_else(is_number, texts, None).cast(pa.float64()), written.values
            )
            return _without_nan(Parsed(values, written.reasons))
        if is_number_type(cells.type):
            # By way of text, a float32 or decimal 0.1 gives the double that is nearest to 0.1.
            is_exact = pa.types.is_integer(cells.type) or cells.type == pa.float64()
            return _without_nan(
                Parsed((cells if is_exact else cells.cast(pa.string())).cast("f8", safe=False))
            )
        if cells.type == pa.string() and (self._mark != "," or not _holds(cells, b".,")):
            try:
                return _without_nan(Parsed(cells.cast(pa.float64())))
            except pa.ArrowInvalid:
                pass
        texts, indices = distinct_texts(cells)
        return self._parse(texts, self._ours[name].symbols).take(indices)

    def _elect(self, clear: dict[str, pa.ChunkedArray]) -> str | None:
        """The mark of at least two in three of the numbers that show one; the others become faults."""
        fewer, more = sorted(clear, key=lambda mark: len(clear[mark]))
        if len(clear[more]) < 2 * len(clear[fewer]):
            raise self._request.error(
                f"the numbers {clear['.'][0].as_py()!r} and {clear[','][0].as_py()!r} have different decimal "
                'marks. Correct one, or set decimal = "." or "," under [source] to reject the other.'
            )
        return more if len(clear[more]) else None

    def _parse(self, texts: pa.Array, symbols: str) -> Parsed:
        mark = self._mark or "."
        bare = _bare(texts, symbols)
        fits = pc.match_substring_regex(bare, _pattern(mark))
        digits = pc.replace_substring_regex(pc.if_else(fits, bare, None), f"[{_OTHER[mark]} ']", "")
        values = pc.replace_substring(digits, mark, ".").cast(pa.float64())
        if symbols == PERCENT:
            values = pc.if_else(pc.ends_with(texts, "%"), pc.divide(values, 100.0), values)
        if not fits.false_count:
            return Parsed(values)
        reasons = pc.if_else(
            pc.match_substring_regex(bare, _pattern(_OTHER[mark])),
            f"This table is read with a decimal {_MARKS[mark]}, which this number does not fit. "
            "Correct it, or set decimal under [source].",
            pc.if_else(pc.match_substring_regex(texts, _PLACEHOLDER), _NO_NUMBER + _IF_EMPTY, _NO_NUMBER),
        )
        if (spoilt := damage(texts)) is not None:
            reasons = pc.coalesce(spoilt, reasons)
        return Parsed(values, null_where(fits, reasons))


def _bare(texts: pa.Array, symbols: str) -> pa.Array:
    """With a plain sign, and without the currency of a cost or the % of a share."""
    if not pc.match_substring_regex(texts, r"[^\d., ]").true_count:
        return texts
    texts = pc.utf8_normalize(texts, "NFKC")
    if symbols:
        texts = pc.replace_substring_regex(
            texts, " ?%$" if symbols == PERCENT else f"^[{symbols}] ?| ?[{symbols}]$", ""
        )
    for pattern, replacement in _REWRITES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _with_marks(cells: pa.Array, symbols: str) -> pa.Array:
    """The cells written as text that hold a point or a comma."""
    if cells.type == MIXED:
        cells = null_where(cells.field("is_number"), cells.field("text"))
    if is_number_type(cells.type) or (cells.type == pa.string() and not _holds(cells, b".,")):
        return pa.array([], pa.string())
    texts = _bare(as_text(cells), symbols)
    return texts.filter(pc.match_substring_regex(texts, "[.,]"))


def _holds(texts: pa.Array, characters: bytes) -> bool:
    """One quick search of the array's bytes: never wrongly False, and for a slice at worst wrongly True."""
    data = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    return any((data == character).any() for character in characters)


def _without_nan(parsed: Parsed) -> Parsed:
    is_nan = pc.is_nan(parsed.values).fill_null(False)
    if not is_nan.true_count:
        return parsed
    others = pa.scalar(None, pa.string()) if parsed.reasons is None else parsed.reasons
    return Parsed(null_where(is_nan, parsed.values), pc.if_else(is_nan, _NO_NUMBER, others))
