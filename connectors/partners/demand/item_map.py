"""From partners' item codes and units to ours, through the `item_map` table."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from connectors.common.chunk import Chunk
from connectors.common.wording import quoted, refusal_text, some_of
from schemas import table_faults
from schemas.checks.faults import gather
from schemas.errors import LotcoreError
from schemas.tables.inputs import DEMAND_AMOUNTS
from schemas.units import unit_code

_THEIRS = ["customer", "customer_item", "ship_to", "unit", "stated_unit"]


@dataclass(frozen=True)
class Rule:
    """A row of the table. Empty text fits anything."""

    customer: str
    ship_to: str
    unit: str
    item: str
    site: str
    factor: float | None

    def is_for(self, unit: str, stated: str) -> bool:
        """A row names a unit by the partner's own code, or as people do."""
        return self.unit in ("", stated) or unit_code(self.unit) == unit

    def site_for(self, stated: str) -> str:
        return self.site or ("" if self.ship_to else stated)


class ItemMap:
    def __init__(self, chunks: Iterable[Chunk] = ()) -> None:
        self._rules: defaultdict[str, list[Rule]] = defaultdict(list)
        for row in _checked(list(chunks)):
            unit = (row.get("customer_unit") or "").upper()
            customer, ship_to, site = (row.get(name) or "" for name in ("customer", "ship_to", "site"))
            self._rules[row["customer_item"]].append(
                Rule(customer, ship_to, unit, row["item"], site, row.get("factor"))
            )

    def __repr__(self) -> str:
        return f"ItemMap({dict(self._rules)})"

    def __bool__(self) -> bool:
        return bool(self._rules)

    @property
    def our_codes(self) -> set[str]:
        return {rule.item for rules in self._rules.values() for rule in rules}

    @cached_property
    def has_sites(self) -> bool:
        return any(rule.site for rules in self._rules.values() for rule in rules)

    def rule_for(
        self, customer: str, code: str, ship_to: str, unit: str, stated: str
    ) -> tuple[Rule | None, str]:
        """The most specific that fits; failing that, another of the code's, and what is missing."""
        rules = [rule for rule in self._rules.get(code, ()) if rule.customer in ("", customer)]
        fitting = [rule for rule in rules if rule.ship_to in ("", ship_to) and rule.is_for(unit, stated)]
        rule = max(fitting or rules, key=partial(_specificity, stated), default=None)
        if fitting or not rules:
            return rule, ""
        return rule, (
            f"item_map has rows for {quoted(code)}, but none for the unit {quoted(stated)} at the "
            f"ship-to {quoted(ship_to)}. Add one."
        )

    def apply(self, lines: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
        """Lines in our codes and units. `problem` says why an item's lines cannot be added up, if so.

        A code without a row stays as it is, at the line's own `site` if it has one. `stated_unit` is the
        code of a standard that `unit` was read from, if any. `unit` stays only where no row has converted it.
        """
        theirs = [*_THEIRS, "site"]
        lines = lines if "site" in lines else lines.assign(site="")
        lines = lines if "stated_unit" in lines else lines.assign(stated_unit=lines["unit"])
        kind = lines.groupby(theirs, sort=False).ngroup().to_numpy()
        kinds = lines[theirs].iloc[np.unique(kind, return_index=True)[1]].itertuples(index=False)
        targets, unmapped = [], set()
        units: defaultdict[tuple[str, str], Units] = defaultdict(Units)
        for customer, code, ship_to, unit, stated, site in kinds:
            unit = unit_code(unit)
            found, missing = self.rule_for(customer, code, ship_to, unit, stated.upper())
            rule = found or Rule("", "", "", code, site, None)
            target = rule.item, rule.site_for(site)
            units[target].add(rule, unit)
            units[target].missing = missing or units[target].missing
            if not found:
                unmapped.add(code)
            targets.append((*target, rule.factor or 1.0, None if rule.unit or rule.factor else unit or None))
        if unmapped and self._rules:
            notes.append(f"item_map has no row for {some_of(sorted(unmapped))}; taken as our own codes.")

        ours = pd.DataFrame(targets, columns=["item", "site", "factor", "unit"])
        ours["problem"] = [units[item, site].problem() for item, site, *_ in targets]
        ours = ours.astype({"item": "str", "site": "str", "factor": float, "problem": "str", "unit": "str"})
        ours = ours.iloc[kind].set_axis(lines.index)
        amounts = {name: lines[name] * ours["factor"] for name in DEMAND_AMOUNTS if name in lines}
        return lines.assign(
            item=ours["item"], site=ours["site"], problem=ours["problem"], unit=ours["unit"], **amounts
        )


class Units:
    """The units in which one of our items is asked for."""

    def __init__(self) -> None:
        self.missing = ""
        self._as_given: set[str] = set()
        self._converted: defaultdict[Rule, set[str]] = defaultdict(set)

    def add(self, rule: Rule, unit: str) -> None:
        if unit:
            (self._converted[rule] if rule.unit or rule.factor else self._as_given).add(unit)

    def problem(self) -> str:
        if self.missing:
            return self.missing
        advice = "Give each unit a row with its factor in item_map."
        for units in (self._as_given, *self._converted.values()):
            if len(units) > 1:
                return f"Quantities come in {some_of(sorted(units))}, which cannot be added. {advice}"
        for rule, units in self._converted.items():
            if rule.factor not in (None, 1) and units & self._as_given:
                return f"Only some of the quantities in {some_of(sorted(units))} are converted. {advice}"
        return ""


def _specificity(stated_unit: str, rule: Rule) -> tuple[bool, ...]:
    return bool(rule.customer), bool(rule.ship_to), bool(rule.unit), rule.unit == stated_unit


def _checked(chunks: list[Chunk]) -> list[dict[str, Any]]:
    """Any fault stops the reading: a lost row or factor would change demand unseen."""
    if not chunks:
        return []
    rows = pa.concat_tables(chunk.rows for chunk in chunks)
    faults = gather([*(chunk.faults for chunk in chunks), table_faults("item_map", rows)])
    if faults.num_rows:
        raise LotcoreError(refusal_text("item_map", faults))
    return rows.to_pylist()
