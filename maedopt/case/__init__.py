"""The power system as immutable, validated data. Nothing here imports a solver."""

from maedopt.case.area import Area, Loss
from maedopt.case.case import Case
from maedopt.case.curves import Fuel
from maedopt.case.tie import Tie
from maedopt.case.unit import Unit
from maedopt.cost import Cost

__all__ = ["Area", "Case", "Cost", "Fuel", "Loss", "Tie", "Unit"]
