"""The outages' limits in each form of the network."""

from collections.abc import Sequence

from maedopt.case import Case
from maedopt.case.security import outages_of
from maedopt.outages.cuts import Cuts
from maedopt.outages.factors import DistributionFactors
from maedopt.outages.limits import OutageLimits

FLOW_VARIABLE = {"transport": "flow", "dc": "line_flow"}


def outage_limits(case: Case, secure: Sequence[str], form: str) -> OutageLimits:
    return (DistributionFactors if form == "dc" else Cuts)(case, outages_of(case, secure, form))
