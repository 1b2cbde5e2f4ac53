"""The power system as immutable, validated data. Nothing here imports a solver."""

from maedopt.system.area import Area, Loss
from maedopt.system.case import Case
from maedopt.system.curves import Cost, Emission, Fuel
from maedopt.system.tie import Tie
from maedopt.system.unit import Unit

__all__ = ["Area", "Case", "Cost", "Emission", "Fuel", "Loss", "Tie", "Unit"]
