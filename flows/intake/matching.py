"""Find the stock and orders that stand under another spelling of an item's code, or without its site."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from connectors.common.wording import in_words, quoted
from flows.layout.arrow_rows import with_columns
from flows.presentation.console import counted, item_name

ONE_ROW_EACH = ("items", "bands")
DESCRIBING = (*ONE_ROW_EACH, "supply", "plan", "bom", "decisions")
"""An item that only these tables list is wanted by nobody."""

EXAMPLES = 3
JOINED = "so they are planned as one. If they are not, set exact_codes = true under [source]."
CAUSES = {
    "case": pc.utf8_lower,
    "spaces": lambda codes: pc.replace_substring_regex(codes, r"[\s\p{Z}\p{Cf}]+", ""),
    "a decimal point": lambda codes: pc.replace_substring_regex(codes, r"^(\d+)\.0$", r"\1"),
    "padding with leading zeros": lambda codes: pc.replace_substring_regex(codes, r"^0+(\d+)$", r"\1"),
    "punctuation or leading zeros": lambda codes: pc.replace_substring_regex(
        codes, r"^0+|[^\pL\pN]+0*|(\pL)0+", r"\1"
    ),
}
"""Each takes one more difference from codes. The last may well be all that tells two items apart."""
LAST = len(CAUSES)


@dataclass(frozen=True)
class Matches:
    same_as: np.ndarray
    """For each item, the one that its rows belong to."""
    notes: list[str]


def match_items(
    items: pa.Table, listed: Mapping[str, np.ndarray], *, has_stock: bool, joins: bool
) -> Matches:
    """`listed` marks, for each table, the items that have a row in it."""
    count, nowhere = items.num_rows, np.zeros(items.num_rows, bool)
    wanted = np.any([nowhere, *(rows for table, rows in listed.items() if table not in DESCRIBING)], axis=0)
    described = np.any([nowhere, *(listed.get(table, nowhere) for table in DESCRIBING)], axis=0)
    if "history" in listed and "demand" in listed:
        is_past = _only_in_history(items, listed)
        wanted, described = wanted & ~is_past, described | is_past
    has_row, same_as, notes = listed.get("items", nowhere).copy(), np.arange(count), list[str]()
    lacking, spare = wanted & ~has_row & has_row.any(), described & ~wanted
    if lacking.any() or (spare & ~has_row).any() or (spare.any() and not has_row.any()):
        pairs = _pairs(items, wanted, described, has_row)
        pairs["joins"] = _is_sure(pairs, items, listed, wanted) & joins
        sure = pairs[pairs["joins"]]
        same_as[sure["other"]] = sure["wanted"]
        has_row[same_as[has_row]] = True
        notes += _pair_notes(pairs, items, listed)
    if has_stock and len(without := np.flatnonzero(wanted & ~has_row)):
        first = items.take(without).sort_by([("item", "ascending"), ("site", "ascending")])[:EXAMPLES]
        names = [item_name(**row) for row in first.to_pylist()] + ["..."] * (len(without) > EXAMPLES)
        wanted_in = (
            "demand or bom" if "components" in listed else "demand" if "demand" in listed else "history"
        )
        notes.append(
            f"{counted(len(without), 'item')} ({', '.join(names)}): in {wanted_in} but with no row in "
            "items, so planned with the defaults for stock and terms."
        )
    return Matches(same_as, notes)


def respelt(
    name: str, tables: list[pa.Table], columns: tuple[str, ...], items: pa.Table
) -> tuple[list[pa.Table], list[str]]:
    """Tables with each code that no item has spelt as the one item that fits, or else spelt in one way."""
    own = [
        pc.unique(
            pa.chunked_array([part for rows in tables for part in rows[column].chunks], pa.string())
        ).drop_null()
        for column in columns
    ]
    known = pc.unique(items["item"])
    texts = pc.unique(pa.chunked_array([known, *own]))
    is_known = np.arange(len(texts)) < len(known)
    alike = _steps(pa.chunked_array([texts]))[LAST - 1]
    listings = np.array([np.asarray(pc.is_in(texts, codes)) for codes in own])
    # Two spellings within a column are two items, as they are in demand. So is a code made of its like.
    is_plain = np.all([np.bincount(alike, rows) <= 1 for rows in (is_known, *listings)], axis=0)
    for rows in tables:
        ends = [
            np.append(alike, -1)[pc.index_in(rows[column], texts).fill_null(-1).to_numpy()]
            for column in columns
        ]
        is_plain[ends[0][(ends[0] == ends[-1]) & (ends[0] >= 0)]] = False
    first = np.unique(alike, return_index=True)[1][alike]
    changed = np.flatnonzero(is_plain[alike] & (first != np.arange(len(texts))))
    if not len(changed):
        return tables, []
    before, after = texts.take(changed), texts.take(first[changed])
    pairs = sorted(zip(before.to_pylist(), after.to_pylist(), strict=True))
    examples = [f"{quoted(old)} in {name} is {quoted(new)}" for old, new in pairs[:EXAMPLES]]
    examples += ["..."] * (len(pairs) > EXAMPLES)

    def spelt(codes: pa.ChunkedArray) -> pa.ChunkedArray:
        return pc.coalesce(after.take(pc.index_in(codes, before)), codes)

    return [with_columns(rows, {column: spelt(rows[column]) for column in columns}) for rows in tables], [
        f"{counted(len(pairs), 'item')} ({'; '.join(examples)}): the codes differ only by case, spaces or "
        f"padding, {JOINED}"
    ]


def _only_in_history(items: pa.Table, listed: Mapping[str, np.ndarray]) -> np.ndarray:
    """The items that have nothing but a past, beside one of like code that has demand and no past."""
    past, asked = listed["history"] & ~listed["demand"], listed["demand"] & ~listed["history"]
    if not (past.any() and asked.any()):
        return np.zeros(items.num_rows, bool)
    codes, sites = (_steps(items[name])[LAST - 1] for name in ("item", "site"))
    alike, has_row = codes.astype(np.int64) * items.num_rows + sites, listed.get("items", past & asked)
    is_bare = np.isin(alike, alike[asked & ~has_row]) | (~has_row & np.isin(alike, alike[asked]))
    return past & is_bare


def _pairs(items: pa.Table, wanted: np.ndarray, described: np.ndarray, has_row: np.ndarray) -> pd.DataFrame:
    """A wanted item, and another that may hold its stock or orders. Two rows in items are two items."""
    codes, sites = (_steps(items[name]) for name in ("item", "site"))
    is_siteless = np.asarray(pc.equal(items["site"], ""))
    keys = pd.DataFrame({"at": np.arange(items.num_rows), "code": codes[LAST], "site": sites[LAST]})
    others = described & (has_row | ~wanted)

    def alike(ours: np.ndarray, theirs: np.ndarray, *on: str) -> pd.DataFrame:
        found = keys[wanted & ours].merge(keys[others & theirs], on=list(on))
        return pd.DataFrame({"wanted": found["at_x"], "other": found["at_y"]})

    pairs = pd.concat(
        [
            alike(~is_siteless, ~is_siteless, "code", "site"),
            alike(~is_siteless, is_siteless, "code"),
            alike(is_siteless, others, "code"),
        ],
        ignore_index=True,
    )
    ours, theirs = pairs["wanted"].to_numpy(), pairs["other"].to_numpy()
    lacks_site = is_siteless[ours] != is_siteless[theirs]
    # Both spellings are the same from this step on.
    step = np.maximum(
        (codes[:, ours] != codes[:, theirs]).sum(axis=0),
        (sites[:, ours] != sites[:, theirs]).sum(axis=0) * ~lacks_site,
    )
    pairs = pairs.assign(step=step, lacks_site=lacks_site)[
        (ours != theirs) & ~(has_row[ours] & has_row[theirs])
    ]
    return pairs[pairs["step"] == pairs.groupby("other")["step"].transform("min")] if len(pairs) else pairs


def _steps(codes: pa.ChunkedArray) -> np.ndarray:
    """A number for each code as it is written, and as it is after each of the causes."""
    distinct = codes.combine_chunks().dictionary_encode()
    texts, numbers = distinct.dictionary, [distinct.indices.to_numpy()]
    for simplify in CAUSES.values():
        texts = simplify(texts)
        numbers.append(texts.dictionary_encode().indices.to_numpy()[numbers[0]])
    return np.array(numbers)


def _is_sure(
    pairs: pd.DataFrame, items: pa.Table, listed: Mapping[str, np.ndarray], wanted: np.ndarray
) -> np.ndarray:
    """Where the other's rows would go unused, and can be nobody else's."""
    ours, theirs = pairs["wanted"].to_numpy(), pairs["other"].to_numpy()
    sure = ~wanted[theirs] & (pairs["step"].to_numpy() < LAST) & (np.bincount(theirs)[theirs] == 1)
    for table in set(ONE_ROW_EACH) & listed.keys():
        rows = listed[table] + np.bincount(ours, listed[table][theirs], len(wanted))
        sure &= rows[ours] <= 1
    # Where only some rows state a site, one without may well be another place.
    sites = items["site"].combine_chunks().dictionary_encode().indices.to_numpy()
    is_siteless, lacks_site = np.asarray(pc.equal(items["site"], "")), pairs["lacks_site"].to_numpy()
    for table in set(DESCRIBING) & listed.keys():
        if len(np.unique(sites[listed[table]])) > 1:
            sure &= ~(lacks_site & listed[table][theirs])
    if not is_siteless[wanted].all():
        sure &= ~(lacks_site & is_siteless[ours])
    # An order without a site may be for one that has stock and no demand.
    codes = _steps(items["item"])[LAST - 1] if lacks_site.any() else sites
    return sure & ~(lacks_site & (np.bincount(codes, ~is_siteless)[codes[ours]] > 1))


def _pair_notes(pairs: pd.DataFrame, items: pa.Table, listed: Mapping[str, np.ndarray]) -> Iterator[str]:
    order = pc.rank(pc.binary_join_element_wise(items["item"], items["site"], "\0")).to_numpy()
    pairs = pairs.iloc[np.lexsort((order[pairs["other"]], order[pairs["wanted"]]))]
    for (joins, step, lacks_site), alike in pairs.groupby(["joins", "step", "lacks_site"]):
        examples = []
        for ours, theirs in alike[["wanted", "other"]][:EXAMPLES].to_numpy().tolist():
            tables = [name for name in (*DESCRIBING, "history") if name in listed and listed[name][theirs]]
            asking = next(
                (name for name in ("demand", "history") if name in listed and listed[name][ours]), "bom"
            )
            examples.append(
                f"{_name(items, ours)} in {asking}, {_name(items, theirs)} in {in_words(tables, 'and')}"
            )
        examples += ["..."] * (len(alike) > EXAMPLES)
        causes = [*list(CAUSES)[step - 1 : step], *["a missing site"] * bool(lacks_site)]
        outcome = (
            JOINED
            if joins
            else "and are kept apart, so stock or orders may go unseen. If they are one, write them alike."
        )
        yield (
            f"{counted(alike['wanted'].nunique(), 'item')} ({'; '.join(examples)}): the codes differ only by "
            f"{in_words(causes, 'and')}, {outcome}"
        )


def _name(items: pa.Table, position: int) -> str:
    item, site = (items[name][position].as_py() for name in ("item", "site"))
    return item_name(quoted(item), site and quoted(site))
