"""Stated limits on input. All lie well above real use and turn a typing slip into a quick refusal."""

MAX_PERIODS = 20_000
"""Periods in one item's horizon."""

MAX_YEARS = 30
"""Distance of any date from the start of planning, ahead or behind."""

MAX_QUANTITY = 1e12
MAX_COST = 1e12
MAX_COST_GOAL = 1e30

MAX_SHARE = 1000.0
"""Widest upward band, as a multiple of the quantity."""

MAX_CODE_LENGTH = 200
"""Characters in an item, site, customer, supplier or family code."""

MAX_BOM_ROWS = 2_000_000
