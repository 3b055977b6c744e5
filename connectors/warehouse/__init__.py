"""The warehouse: where runs are stored, published whole and read back."""

from connectors.warehouse.history import Run
from connectors.warehouse.store import Warehouse, open_warehouse
from connectors.warehouse.writer import RunWriter

__all__ = ["Run", "RunWriter", "Warehouse", "open_warehouse"]
