"""Text columns: codes, and the words for horizons."""

import pyarrow as pa
import pyarrow.compute as pc

from connectors.sources.cells.arrays import Parsed, distinct_texts, null_where, reason_where
from connectors.sources.names import horizon_of

SHEET_ERROR = r"^#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|ERROR!|###+)$"
UNCALCULATED = "=(formula)"
"""Stands for a formula that the workbook holds no result for."""

_DAMAGE = {
    SHEET_ERROR: "The cell holds a spreadsheet error. Repair its formula.",
    r"^=\(formula\)$": "The formula has no stored result. Open the workbook in a spreadsheet and save it.",
    r"^\d([.,]\d+)?[eE]\+\d\d$": (
        "A spreadsheet has rounded this code as if it were a number. "
        "Format the column as text and enter it again."
    ),
    r"\x00": "The text holds a NUL character. Remove it.",
}


def damage(texts: pa.Array) -> pa.Array | None:
    """Per text, how a spreadsheet or an export has spoilt it."""
    if not pc.match_substring_regex(texts, "|".join(_DAMAGE)).true_count:
        return None
    found = (reason_where(pc.match_substring_regex(texts, sign), reason) for sign, reason in _DAMAGE.items())
    return pc.coalesce(*(reasons for reasons in found if reasons is not None))


def read_codes(cells: pa.Array) -> Parsed:
    texts, indices = distinct_texts(cells)
    reasons = damage(texts)
    return Parsed(texts if reasons is None else null_where(reasons.is_valid(), texts), reasons).take(indices)


def from_brackets(codes: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(codes, r"(?s)^\[([^\]]+)\] .*", r"\1")


def read_horizons(cells: pa.Array) -> Parsed:
    """An unknown word is passed on, for the schema to reject."""
    texts, indices = distinct_texts(cells)
    words = [text and (horizon_of(text) or text.replace("\0", " ")) for text in texts.to_pylist()]
    return Parsed(pa.array(words, pa.string())).take(indices)
