"""Time made-up items with two suppliers or a shelf life on one core, and see what a second one saves."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import duration, machine, once, parser, print_table, use_one_core
from lotcore import Batch, Criterion, Options, Status
from lotcore.api.for_purchases import Purchases
from lotcore.model.sourcing import Offers, ShelfLives

PERIODS, PRICE, PREMIUM, LIFE = 52, 20.0, 0.05, 6
LOTS: dict[str, dict] = {
    "no lots": {},
    "one pack, lots, order costs": {"min_lot": [300, 50], "pack_size": [10, 10], "order_cost": [80, 20]},
    "two packs, lots, order costs": {"min_lot": [300, 50], "pack_size": [50, 10], "order_cost": [80, 20]},
}


def two_suppliers(count: int, lots: dict) -> Purchases:
    """The cheap one takes 6 weeks and the dear one 1. Stock lasts for about 2."""
    nominal = np.random.default_rng(0).gamma(4, 25, (count, PERIODS)).round()
    band, holding = np.repeat([0, 0.2, 0.5], [4, 8, PERIODS - 12]), PRICE * 0.25 / 52
    low, high = (nominal * (1 - band)).ravel(), (nominal * (1 + band)).ravel()
    items: dict = {"low": low, "core_low": nominal.ravel(), "core_high": nominal.ravel(), "high": high}
    items |= {"holding_cost": holding, "backorder_cost": 19 * holding, "unit_cost": PRICE}
    items |= {"lead_time": 1, "opening_stock": 200, "open_end": 1}
    offers: dict = {"lead_time": [6, 1], "unit_cost": [PRICE, PRICE * (1 + PREMIUM)]} | lots
    columns: dict = {
        name: np.repeat(np.tile(pair, count), PERIODS if name.endswith("cost") else 1)
        for name, pair in offers.items()
    }
    columns |= dict.fromkeys(("low", "high", "holding_cost", "backorder_cost"), 0)
    terms = Batch(offsets=np.arange(2 * count + 1) * PERIODS, **columns)
    return Purchases(
        Batch(offsets=np.arange(count + 1) * PERIODS, **items), Offers(np.arange(2 * count) // 2, terms)
    )


def from_one(both: Purchases, supplier: int) -> Batch:
    assert both.offers is not None
    own = both.offers.terms.select(np.arange(supplier, len(both.offers.owner), 2))
    names = ("lead_time", "unit_cost", "order_cost", "min_lot", "pack_size")
    return replace(both.batch, **{name: getattr(own, name) for name in names})


def perishable(batch: Batch) -> Purchases:
    demand = batch.nominal.reshape(-1, PERIODS).cumsum(axis=1) - batch.opening_stock[:, None]
    ceiling = np.pad(demand[:, LIFE - 1 :], ((0, 0), (0, LIFE - 1)), constant_values=np.inf)
    return Purchases(batch, None, ShelfLives(np.full(len(batch), LIFE), ceiling.clip(0).ravel()))


def measured(name: str, purchases: Purchases, rivals: list[Batch]) -> list[str]:
    options = Options()
    purchases.select(np.arange(len(purchases.batch)) == 0).solve(Criterion.MINMAX, options)
    timed = once(lambda: purchases.solve(Criterion.MINMAX, options).result)
    result, batch = timed.result, purchases.batch
    # What every plan pays for the units themselves would hide any difference.
    paid = (batch.nominal.reshape(-1, PERIODS).sum(axis=1) - batch.opening_stock) * batch.unit_cost[::PERIODS]
    cost, alone = (
        result.worst_cost - paid,
        [Purchases(one).solve(Criterion.MINMAX, options) for one in rivals],
    )
    saving = (
        f"{1 - cost.sum() / (np.min([one.result.worst_cost for one in alone], 0) - paid).sum():.0%}"
        if alone
        else ""
    )
    gap, proven = (result.worst_cost - result.lower_bound) / cost, np.mean(result.status == Status.OPTIMAL)
    return [
        name,
        duration(timed.seconds / len(batch)),
        f"{proven:.0%}",
        f"{gap.mean():.1%}, {gap.max():.1%}",
        saving,
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--items", type=int, default=100)
    given, rows = arguments.parse_args(), []
    count = 3 if given.quick else given.items
    use_one_core()
    for name, lots in LOTS.items():
        both = two_suppliers(count, lots)
        rows.append(measured(f"two suppliers, {name}", both, [from_one(both, 0), from_one(both, 1)]))
        if not name.startswith("two"):
            rows.append(measured(f"shelf life {LIFE}, {name}", perishable(from_one(both, 1)), []))
    header = (
        "min-max with scores",
        "an item",
        "proven",
        "gap: mean, most",
        "saved on the better single supplier",
    )
    print_table(f"{count} items x {PERIODS} weeks. {machine()}", header, rows)


if __name__ == "__main__":
    main()
