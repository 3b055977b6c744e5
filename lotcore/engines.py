"""Which engine plans an item. Engines are imported on first use, as most runs need few of them."""

from pkgutil import resolve_name

from lotcore.engine import Engine
from lotcore.item import Item
from lotcore.options import Method, Options


def engine_for(item: Item, options: Options) -> Engine:
    """The paper's methods know neither lots nor budgets, so those terms come before the chosen method."""
    if item.has_lots:
        name = "lotcore.lots:LotEngine"
    elif item.budget is not None:
        name = "lotcore.budgets:BudgetEngine"
    elif options.method in (Method.PAPER_MIP, Method.PAPER_DP):
        name = "lotcore.paper.engine:PaperEngine"
    elif options.method is Method.CUTS:
        name = "lotcore.cuts:CutEngine"
    else:
        name = "lotcore.sweep:SweepEngine"
    return resolve_name(name)(item, options)
