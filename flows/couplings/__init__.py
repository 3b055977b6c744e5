"""What ties items together, one folder for each kind. Uses model and what that uses."""

from flows.couplings.families.membership import Families
from flows.couplings.interface import Coupling, SharedLimits, joined
from flows.couplings.networks.structure import BillOfMaterials

__all__ = ["COUPLINGS", "Coupling", "SharedLimits", "joined"]

COUPLINGS: list[type[Coupling]] = [BillOfMaterials, Families]
