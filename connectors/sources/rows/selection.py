"""Leave out the rows that the settings filter, and mark the lines that are closed or cancelled."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from connectors.common.wording import some_of
from connectors.sources.cells.arrays import coded, tidy
from connectors.sources.names import fold, horizon_of
from connectors.sources.raw import RawBatch, State
from connectors.sources.rows.amounts import Amounts
from schemas import Fate

ENDED = "ended"
"""A mark that goes no further than the readers: OPEN, CLOSED or CANCELLED."""
OPEN, CLOSED, CANCELLED = range(3)

RETURN = "is_return"
"""Another such mark: the line's document is a return, whatever the sign of its quantity."""

_RETURN = (
    "(sales|customer)?returns?(ed)?(sales)?(order)?|rma|retouren?(auftrag)?|retour|devoluci[oó]n|"
    "devolução|reso"
)
_CANCELLED = (
    "cancel|cancell?ed.*|void(ed)?|deleted|rejected|storno|storniert|abgesagt|gelöscht|annul[ée]e?|"
    "(anulad|cancelad|annullat)[oa]|geannuleerd|vervallen|anulowan[eya]|zrušen[oaáý]|stornováno|makulerad|"
    "annull?erad|annulleret|отменен|отменён|отменено"
)
_CLOSED = (
    "(finally|short)?closed|closed(complete|short|for.*)d?|completed?|done|finished|"
    "(fully|completely)?(delivered|fulfilled)|full|invoiced|(fully)?billed|tobill|pendingbilling|erledigt|"
    "(ab)?geschlossen|(voll)?(ständig)?(aus)?geliefert|(livr|cl[ôo]tur|ferm|sold|termin)ée?|"
    "(cerrad|entregad|completad|fechad|encerrad|chius|evas|consegnat)[oa]|entregue|(af)?gesloten|geleverd|"
    "afgehandeld|zamknięt[eya]|zrealizowan[eya]|uzavřen[oaáý]|stängd|levererad|lukket|закрыт|закрыто"
)
# An order that we have received is yet to be served, and one that a supplier has shipped is yet to come.
_CLOSED_IN = {"demand": "(fully)?(shipped|dispatched)", "supply": "(fully)?received"}
_NO_PROOF = ("done", "locked", "invoiced", "billed", "fullybilled")
"""An order can be locked or paid before it is delivered. Where a column says how much was, that decides."""
_OPEN = (
    "open(order)?|offen|new|active|released|approved|accepted|confirmed|ordered|pending.*|in(progress|process)|"
    "part(ial|ially|ly).*|not(delivered|received|shipped)|backorder(ed)?|late|overdue|sales?(order)?|"
    "purchase(order)?|to(deliver|receive)(andbill)?|(in)?transit|shipped|received|ok|false|"
    "ouverte?|encours|(abiert|apert|abert)[oa]|pendiente|otwart[eya]|öppen|teil(weise)?geliefert|freigegeben"
)
SET = re.compile(r"x|l|1|y|yes|true|ja|\d{4}-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-]\d\d(\d\d)?")
UNSET = ("0", "00", "n", "no", "false", "nein", "-")
_MOST_REMEMBERED = 20


class Selection:
    def __init__(self, amounts: Amounts) -> None:
        self._amounts, self._layout, self._request = amounts, amounts.layout, amounts.request
        self._unseen = {
            (at, value) for at, values, keeps in self._layout.filters if keeps for value in values
        }
        self._unknown: dict[str, set[str]] = {}

    def of(self, batch: RawBatch) -> RawBatch:
        """The cells of a broken row may stand in the wrong columns, so it stays, as the fault that it is."""
        if self._layout.filters:
            dropped = self._filtered(batch) & ~np.isin(batch.source_rows, list(batch.broken))
            self._amounts.leave_out(batch.rows(dropped), Fate.FILTERED)
            batch = batch.rows(~dropped)
        if not self._layout.states:
            return batch
        is_sound, marks = ~np.isin(batch.source_rows, list(batch.broken)), dict(batch.marks)
        kinds = [at for at, state in self._layout.states.items() if state is State.KIND]
        if states := self._layout.states.keys() - kinds:
            ended = np.max([self._ended(batch.cells[at], at) for at in sorted(states)], axis=0)
            marks[ENDED] = pa.array(np.where(is_sound, ended, OPEN))
        if kinds:
            marks[RETURN] = pa.array(np.any([_is_return(batch.cells[at]) for at in kinds], axis=0))
        return replace(batch, marks=marks)

    def conclude(self) -> None:
        section = f"[source.tables.{self._request.table}]"
        for at, value in sorted(self._unseen):
            self._request.note(
                f"keep under {section} lists {value!r}, which no row has in {self._layout.headers[at]!r}."
            )
        for header, words in self._unknown.items():
            self._request.note(
                f"lines whose {header!r} is {some_of(sorted(words))} count as open. To leave them out, set "
                f'skip = {{ "{header}" = ["{min(words)}"] }} under {section}; else list what counts in keep.'
            )

    def _filtered(self, batch: RawBatch) -> np.ndarray:
        dropped = np.zeros(len(batch), bool)
        for at, values, keeps in self._layout.filters:
            texts, codes = coded(batch.cells[at])
            plain, listed = [*map(_plain, texts.to_pylist()), ""], set(map(_plain, values))
            dropped |= np.array([text in listed for text in plain])[codes] != keeps
            self._unseen -= {(at, value) for value in values if _plain(value) in plain}
        return dropped

    def _ended(self, cells: pa.Array, at: int) -> np.ndarray:
        texts, codes = coded(cells)
        words, state = texts.to_pylist(), self._layout.states[at]
        # A column "Cancelled" may as well hold quantities, among which 1 is no flag.
        has_numbers = any(_plain(word).isdecimal() and int(_plain(word)[:9]) > 1 for word in words)
        found = [self._meaning(word, state, has_numbers) for word in words]
        if self._request.table == "history":
            return np.array([*(CANCELLED * (one == CANCELLED) for one in found), OPEN], np.int8)[codes]
        present = set(np.unique(codes).tolist())
        unknown = [word for code, word in enumerate(words) if found[code] is None and code in present]
        if unknown:
            known = self._unknown.setdefault(self._layout.headers[at], set())
            known.update(unknown[: max(_MOST_REMEMBERED - len(known), 0)])
        return np.array([*(one or OPEN for one in found), OPEN], np.int8)[codes]

    def _meaning(self, word: str, state: State, has_numbers: bool) -> int | None:
        if _plain(word) in UNSET and state is not State.WORD:
            return OPEN
        if state is State.REASON:
            return CANCELLED
        if state is not State.WORD and SET.fullmatch(_plain(word)) and not has_numbers:
            return CLOSED if state is State.CLOSED else CANCELLED
        if fold(word) in _NO_PROOF and "delivered_quantity" in self._layout.columns:
            return OPEN
        closed = f"{_CLOSED}|{_CLOSED_IN.get(self._request.table, _CLOSED)}"
        for meaning, words in ((CANCELLED, _CANCELLED), (CLOSED, closed), (OPEN, _OPEN)):
            if re.fullmatch(words, fold(word)):
                return meaning
        return OPEN if horizon_of(word) else None


def _is_return(cells: pa.Array) -> np.ndarray:
    texts, codes = coded(cells)
    return np.array([*(bool(re.fullmatch(_RETURN, fold(word))) for word in texts.to_pylist()), False])[codes]


def _plain(text: str) -> str:
    """pandas writes whole numbers as 7.0 when their column has gaps."""
    return re.sub(r"^(\d+)\.0+$", r"\1", tidy(text).casefold())
