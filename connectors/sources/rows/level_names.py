"""What each level of a compact pivot table holds: the item, the period or something else."""

import json
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import schemas
from connectors.common.wording import some_of
from connectors.sources.cells import dates
from connectors.sources.cells.period_parts import UNITS, Piece, without_year, year_in
from connectors.sources.layout.wide import is_period_like
from connectors.sources.raw import Layout, Request, Use
from connectors.sources.rows.labels import Codes, Label, last_where

_CODE = re.compile(r"\[[^\]]+\] .*|[A-Z\d][A-Z\d._/-]*")


def level_labels(label: Label, depth: Codes) -> list[pa.Array]:
    """For each level, every row's label there. Rows of depth -1 belong to no group."""
    rows = [last_where((depth >= 0) & (depth <= level)) for level in range(depth.max() + 1)]
    codes = [
        np.where((depth >= level) & (depth[above] == level), label.codes[above], -1)
        for level, above in enumerate(rows)
    ]
    return [replace(label, codes=one).cells for one in codes]


def with_levels(layout: Layout, levels: list[pa.Array], request: Request) -> Layout:
    """The levels are further columns behind the last, and take the place of the one that held them."""
    texts = [pc.unique(level).drop_null().to_pylist() for level in levels]
    names = _names(texts, layout, request)
    start = len(layout.headers)
    positions = {name: start + level for level, name in enumerate(names) if name != "other"}
    pieces: dict[str, int] = {piece: positions.pop(piece) for piece in Piece if piece in positions}
    columns = {name: at for name, at in layout.columns.items() if at != layout.key} | positions
    unit = layout.unit
    if pieces:
        columns["period"] = [*pieces.values()][-1]
        unit = UNITS.get([*pieces][-1])
    return replace(
        layout,
        headers=[*layout.headers, *(f"level {level + 1}" for level in range(len(names)))],
        columns=columns,
        pieces=pieces if len(pieces) > 1 else layout.pieces,
        unit=unit,
        lines=layout.lines
        | {start + level: Use.UNKNOWN for level, name in enumerate(names) if name == "other"},
    )


def _names(texts: list[list[str]], layout: Layout, request: Request) -> list[str]:
    """Our column, or the piece of the period, for each level."""
    ours = schemas.columns(request.table)
    needs_period = "period" in ours and (
        layout.across == "item" or not (layout.periods or "period" in layout.columns)
    )
    pieces = [_piece(level) if needs_period else None for level in texts]
    if pieces.count(Piece.YEAR) == sum(map(bool, pieces)):
        pieces = [None] * len(texts)  # Item numbers may look like years.
    stated = [name if name in ours else "other" for name in request.options.row_labels]
    example = "; ".join(f"{level + 1}: {some_of(labels, 3)}" for level, labels in enumerate(texts))
    found = f"its labels have {len(texts)} levels ({example})"
    setting = f"Under [source.tables.{request.table}], name each level in row_labels"
    if stated and (len(stated) != len(texts) or stated.count("item") != (layout.across != "item")):
        raise request.error(f"{found}. {setting}, and the item once.")
    if stated:
        return [
            (piece or name) if name == "period" else name for name, piece in zip(stated, pieces, strict=True)
        ]
    rest = [level for level, piece in enumerate(pieces) if not piece]
    item = -1 if layout.across == "item" else _item_level({level: texts[level] for level in rest}, request)
    shown = next(iter(rest), 0) if item is None else item
    names: list[str] = [
        piece or ("item" if level == shown else "other") for level, piece in enumerate(pieces)
    ]
    proposal = json.dumps([name if name in ("item", "other") else "period" for name in names])
    advice = f"{setting}, as in row_labels = {proposal}."
    if item is None:
        answers = {
            tuple(
                "period" if piece else "item" if at == level else "other" for at, piece in enumerate(pieces)
            ): f"{some_of(texts[level], 2)} are items"
            for level in rest
        }
        raise request.unsettled(
            f"{found}, and nothing shows which is the item. {advice}", "row_labels", answers
        )
    if "other" in names and item >= 0:
        request.note(f"{found}. The item is level {item + 1}, added up over any sites or customers. {advice}")
    return names


def _piece(texts: list[str]) -> Piece | None:
    if all(map(year_in, texts)):
        return Piece.YEAR
    if all(not text.isdigit() and dates.meanings(text, None, None) for text in texts):
        return Piece.PERIOD
    found = {named[0] if (named := without_year(text)) else None for text in texts}
    if found == {None}:
        return Piece.DAY if all(not text.isdigit() and is_period_like(text) for text in texts) else None
    return found.pop() if len(found) == 1 else None


def _item_level(levels: dict[int, list[str]], request: Request) -> int | None:
    """The only one that the items table knows, or else the only one of codes rather than names."""
    if len(levels) == 1:
        return next(iter(levels))
    known = request.shared.item_codes() if request.table != "items" else set()
    found = [level for level, texts in levels.items() if not known.isdisjoint(texts)]
    if not found:
        shares = {
            level: np.mean([bool(_CODE.fullmatch(text)) for text in texts]) for level, texts in levels.items()
        }
        found = [level for level, share in shares.items() if share > 0.5]
    return found[0] if len(found) == 1 else None
