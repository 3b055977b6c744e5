"""Units of measure, by the names that people and partners give them.

One code can mean different things: CA is a case in X12 and a can in EDIFACT, and ST a set, a sheet or a
piece. So a code is read in its standard, and becomes a name that means the same wherever it is used.
"""

from enum import Enum
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

OUR_UNIT = "the unit that item_map gives"
"""Stands in the column `unit` of a row that has been converted."""


class CodeList(Enum):
    EDIFACT = "EDIFACT"
    UBL = "UBL"
    X12 = "X12"
    VDA = "VDA"


# Our name, then people's spellings | UN/ECE Recommendations 20 and 21 | X12 element 355 | VDA 4905.
# Of several codes the first is sent, but in UBL the last: it has Recommendation 21's with an X in front.
_COUNTED = (
    "PCE EA PC PCS EACH PIECE PIECES UNIT UNITS UNIT(S) UN UND PZ PZA ST STK STCK STÜCK STUK NOS SZT "
    "| PCE H87 NAR C62 | EA PC UN | ST",
    "CS CA CASE CASES | CS XCS | CA |",
    "BX BOX BOXES | BX XBX | BX |",
    "RO RL ROLL ROLLS | RO XRO | RL |",
    "PR PAIR PAIRS | PR | PR | PA",
    "DZN DZ DOZEN DOZENS | DZN | DZ |",
    "SET SETS | SET | ST | SA",
    "BG BAG BAGS | BG XBG | BG |",
    "CT CTN CARTON CARTONS | CT XCT | CT |",
    "PK PACK PACKS | PK XPK | PK |",
    "CAN CANS | CA XCA | CN |",
    "KEG KEGS | KG XKG | KE |",
    "REEL REELS | RL XRL | RE |",
    "CRATE CRATES | CR XCR | CP |",
    "SHEET SHEETS | ST XST | SH |",
    "PAIL PAILS | PL XPL | PA |",
    "PACKET PACKETS | PA XPA | 12 |",
    "PALLET PALLETS | PF PX D97 XPX | PL |",
)
_MEASURED = (
    "KGM KG KGS KILO KILOGRAM KILOGRAMS | KGM | KG | KG",
    "GRM GR G GRAM GRAMS | GRM | GR | G",
    "MGM MG | MGM | ME |",
    "LBR LB LBS | LBR | LB |",
    "ONZ OZ | ONZ | OZ |",
    "APZ | APZ | TO |",
    "TNE MP T TONNE TONNES | TNE | MP | T",
    "STN | STN | TN |",
    "MTR MR M METER METERS METRE METRES | MTR | MR | M",
    "MMT MM | MMT | MM |",
    "CMT CM | CMT | CM |",
    "KMT KM | KMT | DK | KM",
    "FOT FT | FOT | FT |",
    "INH IN | INH | IN |",
    "YRD YD | YRD | YD |",
    "MTK SM M2 | MTK | SM | M2",
    "FTK | FTK | SF |",
    "MTQ CR M3 | MTQ | CR | M3",
    "LTR LT L LITER LITERS LITRE LITRES | LTR | LT | L",
    "MLT ML | MLT | ML |",
    "GLL GA | GLL | GA |",
    "MIL | MIL | TH |",
)
_ROWS = {row.split()[0]: [cell.split() for cell in row.split("|")] for row in (*_COUNTED, *_MEASURED)}
_COLUMNS = {CodeList.EDIFACT: 1, CodeList.UBL: 1, CodeList.X12: 2, CodeList.VDA: 3}
_LISTED = {
    listed: {code: name for name, cells in _ROWS.items() for code in cells[column]}
    for listed, column in _COLUMNS.items()
}
# A code of three letters means one thing only, so people may use it too.
_SPELLED = {code: name for code, name in _LISTED[CodeList.EDIFACT].items() if len(code) == 3} | {
    spelling: name for name, cells in _ROWS.items() for spelling in cells[0]
}
_COUNTED_NAMES = {row.split()[0] for row in _COUNTED}
# No gallons, pairs or thousands: their size depends on the country, or on what counts as a piece.
_SIZES: tuple[dict[str, float], ...] = (
    {"PCE": 1, "DZN": 12},
    {"MGM": 1, "GRM": 1e3, "KGM": 1e6, "TNE": 1e9, "LBR": 453_592.37},
    {"MMT": 1, "CMT": 10, "MTR": 1e3, "KMT": 1e6, "INH": 25.4, "FOT": 304.8, "YRD": 914.4},
    {"MLT": 1, "LTR": 1e3, "MTQ": 1e6},
)
_IN_UNITS = {"quantity", "low", "core_low", "core_high", "high", "cumulative_low", "cumulative_high"} | {
    f"{kind}_quantity" for kind in ("open", "firmed", "received", "shipped", "min", "max")
}
_PER_UNIT = {"unit_cost", "holding_cost", "backorder_cost"}


@lru_cache(maxsize=1024)
def unit_code(unit: str, listed: CodeList | None = None) -> str:
    """The same for all spellings of one unit. A code that its list lacks is read as people would."""
    code = unit.upper()
    return (_LISTED[listed].get(code) if listed else None) or _SPELLED.get(code.removesuffix("."), code)


def code_in(listed: CodeList, unit: str) -> str | None:
    """A list's code for a unit as people spell it; None if either does not know it."""
    name = _SPELLED.get(unit.upper().removesuffix("."))
    codes = _ROWS[name][_COLUMNS[listed]] if name else []
    return codes[-1 if listed is CodeList.UBL else 0] if codes else None


def is_counted(unit: str) -> bool:
    """Whether only whole numbers of it can be ordered."""
    return _SPELLED.get(unit.upper().removesuffix(".")) in _COUNTED_NAMES


def unit_factor(unit: str, into: str) -> float | None:
    """How many of `into` one `unit` is by definition. Both are as `unit_code` names them."""
    return next((sizes[unit] / sizes[into] for sizes in _SIZES if unit in sizes and into in sizes), None)


def converted(rows: pa.Table, factors: np.ndarray) -> pa.Table:
    """Rows in another unit, of which each row's own holds `factors`."""
    if (factors == 1).all():
        return rows
    for at, name in enumerate(rows.column_names):
        if name in _IN_UNITS or name in _PER_UNIT:
            scaled = (pc.multiply if name in _IN_UNITS else pc.divide)(rows[name], pa.array(factors))
            rows = rows.set_column(at, name, scaled)
    return rows
