"""Plans under minimum lots, pack sizes and order costs (see docs/purchasing.md)."""

from lotcore.lots.engine import LotEngine

__all__ = ["LotEngine"]
