"""The columns that together give a row's period, such as Year and Week."""

from collections.abc import Sequence

from connectors.sources.cells.period_parts import Piece, is_fiscal, piece_named
from connectors.sources.names import fold
from connectors.sources.raw import Request

_BARE = ("period", "periode", "bucket")


def named_pieces(headers: Sequence[str], request: Request) -> dict[str, int]:
    """Those that no setting claims for another of our columns. A name that comes twice counts for nothing."""
    claimed = {fold(theirs) for ours, theirs in request.options.columns.items() if ours != "period"}
    found = [(piece_named(fold(text)), at) for at, text in enumerate(headers) if fold(text) not in claimed]
    names = [piece for piece, _ in found if piece]
    return {piece: at for piece, at in found if piece and names.count(piece) == 1}


def split_period(headers: Sequence[str], request: Request) -> dict[str, int]:
    """For a table without one column for the whole period. The finest piece comes last."""
    named = named_pieces(headers, request)
    if Piece.YEAR in named and is_fiscal(fold(headers[named[Piece.YEAR]])):
        del named[Piece.YEAR]
    if Piece.YEAR not in named and Piece.WEEK in named:
        named = {piece: at for piece, at in named.items() if piece in (Piece.KIND, Piece.WEEK)}
    if named.keys() <= {Piece.KIND, Piece.YEAR}:
        return {}
    return {piece: named[piece] for piece in Piece if piece in named}


def beside_period(headers: Sequence[str], at: int, request: Request) -> dict[str, int]:
    """For the column at `at`, which is said to hold the whole period."""
    wanted = [Piece.KIND, *([Piece.YEAR] if fold(headers[at]) in _BARE else [])]
    named = {} if request.options.as_written else named_pieces(headers, request)
    pieces: dict[str, int] = {piece: named[piece] for piece in wanted if named.get(piece, at) != at}
    return pieces | {Piece.PERIOD: at} if pieces else {}
