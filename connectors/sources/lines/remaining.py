"""What is left of each line: nothing of one that is over, and of the others what is yet to be delivered."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.chunk import Chunk
from connectors.common.ledger import COUNTED_COLUMNS, quantity_of
from connectors.sources.cells.arrays import Parsed, as_text, null_where
from connectors.sources.raw import Request
from connectors.sources.rows.selection import CANCELLED, CLOSED, ENDED, OPEN, RETURN, SET, UNSET
from schemas import Fate, marks
from schemas.checks.faults import faults_at, gather
from schemas.tables.inputs import DEMAND_AMOUNTS

DELIVERED = "delivered_quantity"
_BESIDE_AN_ORDER = ("firmed_quantity", "received_quantity", "min_quantity", "max_quantity")
_DECIMALS = 9
_NEGATIVE = "What has been delivered of a positive quantity must be 0 or more. Correct it."


def remaining(chunks: Iterator[Chunk], request: Request) -> Iterator[Chunk]:
    for read in chunks:
        chunk = _turned(read, request) if request.options.turn_signs else read
        if RETURN in chunk.marks:
            chunk = _with_returns(chunk, request)
        if ENDED in chunk.marks or DELIVERED in chunk.rows.column_names:
            chunk = _left_of(chunk, request)
        if chunk.rows.num_rows:
            yield chunk


def delivered_by_word(parsed: Parsed, cells: pa.Array) -> Parsed:
    """A column "Delivered" may hold yes and no, or the day on which the whole line was."""
    if parsed.reasons is None:
        return parsed
    words, is_unread = pc.utf8_lower(as_text(cells)), parsed.reasons.is_valid()
    is_set = pc.and_(is_unread, pc.match_substring_regex(words, f"^({SET.pattern})$")).fill_null(False)
    is_known = pc.or_(is_set, pc.is_in(words, pa.array(UNSET)))
    return Parsed(pc.if_else(is_set, np.inf, parsed.values), null_where(is_known, parsed.reasons))


def _turned(chunk: Chunk, request: Request) -> Chunk:
    rows, counted = chunk.rows, COUNTED_COLUMNS[request.table]
    if counted not in rows.column_names:
        return chunk
    request.ledger.count_read(request.table, 0, -2 * quantity_of(rows[counted]))
    turned = {counted: pc.subtract(0.0, rows[counted])}
    return chunk.with_columns(
        turned | {name: pc.abs(rows[name]) for name in {DELIVERED} & {*rows.column_names}}
    )


def _with_returns(chunk: Chunk, request: Request) -> Chunk:
    """ERPs write a return's quantity without a sign."""
    quantity, own = chunk.rows["quantity"], dict(chunk.marks)
    turns = pc.and_(own.pop(RETURN), pc.greater(quantity, 0)).fill_null(False)
    if (turned := chunk.rows.filter(turns)).num_rows:
        request.note("the lines of return orders count as negative demand.")
        request.ledger.count_read(request.table, 0, -2 * quantity_of(turned["quantity"]))
    signed = pc.if_else(turns, pc.negate(quantity), quantity)
    return Chunk(chunk.rows, chunk.faults, own).with_columns({"quantity": signed})


def _left_of(chunk: Chunk, request: Request) -> Chunk:
    rows, counted = chunk.rows, COUNTED_COLUMNS[request.table]
    quantity, numbers = rows[counted].to_numpy(), rows["source_row"].to_numpy()
    ended = chunk.marks[ENDED].to_numpy() if ENDED in chunk.marks else np.full(len(rows), OPEN)
    is_sound = ~np.isin(numbers, chunk.faults["source_row"].to_numpy())
    left, faults = quantity, chunk.faults
    if DELIVERED in rows.column_names:
        delivered = np.nan_to_num(rows[DELIVERED].to_numpy())
        # A return's delivered quantity is written with its sign, or without.
        wrong = np.flatnonzero((delivered < 0) & (quantity > 0))
        faults = gather([faults, faults_at(request.table, rows, wrong, DELIVERED, _NEGATIVE)])
        is_sound[wrong], delivered = False, np.abs(delivered)
        with np.errstate(all="ignore"):
            rest = np.copysign(np.maximum(np.abs(quantity) - delivered, 0), quantity).round(_DECIMALS) + 0.0
        left = np.where((delivered != 0) & np.isfinite(rest) & np.isfinite(quantity), rest, quantity)
        rows = rows.drop_columns(DELIVERED)
    is_delivered = (ended == OPEN) & (left == 0) & (quantity != 0) & is_sound
    is_over = is_delivered | (ended != OPEN)
    left = np.where(is_over, 0, left)
    has_totals = any(rows[name].null_count < len(rows) for name in rows.column_names if "cumulative" in name)
    if has_totals and (left < quantity).any():
        raise request.error(
            "closed or delivered lines cannot be taken off bounds on totals. Export only what is still open."
        )

    stays = _stays(rows, request.table, is_sound)
    is_mark = request.table == "demand"
    for fate, chosen in (
        (Fate.CLOSED, ended == CLOSED),
        (Fate.CANCELLED, ended == CANCELLED),
        (Fate.DELIVERED, ended == OPEN),
    ):
        gone = chosen & is_over & (is_mark | ~stays)
        with np.errstate(invalid="ignore"):
            request.leave_out(fate, int(gone.sum()), quantity_of((quantity - left)[chosen]), numbers[gone])
            _remember(rows, fate, np.where(chosen, quantity - left, 0), request)

    amounts = {counted: pa.array(left, mask=np.isnan(left))}
    for bound in set(DEMAND_AMOUNTS) & set(rows.column_names) - {counted}:
        with np.errstate(invalid="ignore"):
            less = np.where(is_over, np.nan, np.maximum(rows[bound].to_numpy() - (quantity - left), 0))
        amounts[bound] = pc.if_else(
            is_over | (np.abs(quantity - left) > 0), pa.array(less, from_pandas=True), rows[bound]
        )
    own = {name: values for name, values in chunk.marks.items() if name != ENDED}
    if is_mark:
        with np.errstate(invalid="ignore"):
            shipped = np.where((ended != CANCELLED) & (quantity > left), quantity - left, 0)
        own |= {marks.SETTLED: pa.array(is_over), marks.SHIPPED: pa.array(shipped)}
    faults = faults.filter(~np.isin(faults["source_row"].to_numpy(), numbers[is_over]))
    return Chunk(rows, faults, own).with_columns(amounts).filter(~is_over | stays)


def _remember(rows: pa.Table, fate: Fate, taken: np.ndarray, request: Request) -> None:
    """For when the units are known."""
    if (counts := np.isfinite(taken) & (taken != 0)).any():
        names = [name for name in ("customer", "item", "site", "unit") if name in rows.column_names]
        lines = rows.select(names).append_column("quantity", pa.array(taken)).filter(counts)
        sums = lines.group_by(names, use_threads=False).aggregate([("quantity", "sum")])
        sums = sums.rename_columns({"quantity_sum": "quantity"})
        request.ledger.taken_off[request.table].append(
            sums.append_column("fate", pa.repeat(fate.value, len(sums)))
        )


def _stays(rows: pa.Table, table: str, is_sound: np.ndarray) -> np.ndarray:
    """The lines that still say something once they are over: that a period has no demand, or a term."""
    is_placed = is_sound & np.asarray(pc.and_(rows["item"].is_valid(), rows["period"].is_valid()))
    stated = [np.asarray(rows[name].is_valid()) for name in _BESIDE_AN_ORDER if name in rows.column_names]
    return is_placed & np.any([np.full(len(rows), table == "demand"), *stated], axis=0)
