"""Delivery schedules in EDIFACT (DELFOR, DELJIT) and X12 (830, 862), read as the demand table.

Bytes become segments (`syntax`), segments become messages (`reader`), later messages revise earlier ones
(`revisions`), and what stays in force gets our item codes and units (`item_map`, `demand`).
"""

from connectors.edi.demand import read_demand
from connectors.edi.options import EdiOptions
from connectors.edi.syntax import is_edi

EDI_SUFFIXES = (".edi", ".edifact", ".x12", ".delfor", ".deljit", ".830", ".862")

__all__ = ["EDI_SUFFIXES", "EdiOptions", "is_edi", "read_demand"]
