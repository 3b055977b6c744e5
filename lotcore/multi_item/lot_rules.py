"""The quantities that a minimum lot and a pack allow."""

import numpy as np

from lotcore.model.arrays import Floats

PACK_ROUNDING = 1e-9
"""A quantity this near to a number of packs is that number."""


def round_up(quantities: Floats, min_lot: Floats, pack_size: Floats) -> Floats:
    """The least quantities that the lot rules allow at or above these."""
    lot = np.maximum(quantities, min_lot)
    packs = np.maximum(np.ceil(lot / np.where(pack_size > 0, pack_size, 1) - PACK_ROUNDING), 1)
    return np.where(quantities > 0, np.where(pack_size > 0, packs * pack_size, lot), 0.0)


def round_down(quantities: Floats, min_lot: Floats, pack_size: Floats) -> Floats:
    """The greatest quantities that the lot rules allow at or below these."""
    size = np.where(pack_size > 0, pack_size, 1)
    lot = np.where(pack_size > 0, np.floor(quantities / size + PACK_ROUNDING) * size, quantities)
    smallest = round_up(min_lot, min_lot, pack_size)
    return np.where(lot >= smallest * (1 - 1e-12), np.maximum(lot, smallest), 0.0)
