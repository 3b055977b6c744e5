"""Count what was closed, cancelled or delivered in the item's unit, like what is planned."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from connectors.common.ledger import Ledger
from flows.intake.nameless import with_site
from flows.layout import item_keys
from schemas.units import unit_code, unit_factor


def count_in_own_units(ledger: Ledger, items: pa.Table, terms: Iterable[pa.Table]) -> None:
    """`terms` are the owned rows of the items table. What nothing converts stays as it was written."""
    stating = [
        (table, with_site(sums))
        for table, parts in ledger.taken_off.items()
        for sums in parts
        if "unit" in sums.column_names
    ]
    if not stating:
        return
    own, lookup = np.full(items.num_rows + 1, "", object), item_keys.Lookup(items)
    for rows in (rows for rows in terms if "unit" in rows.column_names):
        stated = rows.filter(rows["unit"].is_valid())
        own[stated["owner"].to_numpy()] = stated["unit"].to_numpy()
    for table, sums in stating:
        units = [sums["unit"].fill_null("").to_numpy(), own[lookup.positions(sums)]]
        which, pairs = pd.MultiIndex.from_arrays(units).factorize()
        factors = np.array([unit_factor(*map(unit_code, pair)) or 1.0 for pair in pairs])
        ledger.convert(table, sums, sums["quantity"].to_numpy() * factors[which])
