"""Why a model that is proven infeasible has no dispatch."""

from maedopt.clock import Clock
from maedopt.models.compiler import Compiled
from maedopt.verify.causes import causes


def explain_infeasibility(compiled: Compiled, clock: Clock) -> str:
    """The cause in the user's terms."""
    found = [] if compiled.edited or compiled.network != "transport" else causes(compiled.case)
    return "; ".join(cause.text for cause in found[:4]) or "no dispatch meets all the constraints"
