"""`pool`: what each area pays on its own and with its ties, and who pays whom for the trade."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import reduce
from os import PathLike
from typing import Any

import numpy as np

from maedopt.case import Case
from maedopt.checker.accounts import total_cost
from maedopt.errors import InputError
from maedopt.family import families
from maedopt.io.loading import load
from maedopt.results.binding import dispatch_of
from maedopt.results.result import Result, Status
from maedopt.solving import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, solve
from maedopt.studies.study import Counter, Study

POOL_FORMAT = 1
IDLE_MW = 1e-6


@dataclass(frozen=True)
class Member:
    """An area's accounts, over all periods. A figure is None where a dispatch or a price is lacking."""

    status: Status  # alone
    message: str
    cost_alone: float | None
    price_alone: Any  # as in a result: a list in a multi-period case
    cost_together: float | None  # of its own units
    price_together: Any
    export: float | None  # sent less received
    payment: float | None  # for what it buys, less what it is paid
    net_cost: float | None
    gain: float | None


@dataclass(frozen=True)
class Trade:
    """What goes one way over a tie, in all periods. Each end settles at its own area's price."""

    tie: str
    seller: str
    buyer: str
    sent: float
    delivered: float
    seller_receives: float | None
    buyer_pays: float | None
    charge: float  # the tie's own cost
    rent: float | None  # what is left of the buyer's payment


@dataclass(frozen=True, repr=False)
class Pool(Study):
    """What `pool` returns. The members' gains and the trades' rents add up to `savings`."""

    case: Case
    together: Result
    members: dict[str, Member]
    trades: list[Trade]
    cost_alone: float | None
    cost_together: float | None
    savings: float | None
    left_out: list[str]  # requirements on several areas, which no area alone is held to

    def to_dict(self) -> dict[str, Any]:
        own = {
            "case": self.case.name,
            "together": self.together.to_dict(),
            "members": {name: asdict(member) for name, member in self.members.items()},
            "trades": [asdict(trade) for trade in self.trades],
        }
        return {"format": POOL_FORMAT} | vars(self) | own

    def __repr__(self) -> str:
        savings = "unknown" if self.savings is None else f"{self.savings:.4f}"
        return f"<Pool of {len(self.members)} areas: savings {savings}>"


def pool(
    case: Case | str | PathLike[str],
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
    progress: Counter | None = None,
) -> Pool:
    """Dispatch each area alone, then all together, and settle their trade at the areas' prices.

    `gap` and `time_limit` hold for each solve. An area that cannot serve itself is a row with its cause.
    """
    case = load(case) if isinstance(case, str | PathLike) else case
    if not isinstance(case, Case):
        raise InputError("a pool needs a case: a model's additions cannot be shared out among the areas")
    if len(case.areas) < 2:
        raise InputError("a pool needs at least two areas")
    _require_separable(case)
    together = solve(case, gap=gap, time_limit=time_limit)
    trades = list(_trades(together)) if together.feasible else []
    members, islands = {}, [_island(case, area.name) for area in case.areas]
    for done, island in enumerate(islands, 1):
        alone = solve(island, gap=gap, time_limit=time_limit)
        members[island.areas[0].name] = _member(alone, together, trades)
        if progress is not None:
            progress(done, len(islands))
    cost_alone = _sum(*(member.cost_alone for member in members.values()))
    savings = _difference(cost_alone, together.cost)
    return Pool(case, together, members, trades, cost_alone, together.cost, savings, _left_out(case, islands))


def _require_separable(case: Case) -> None:
    """A device that feeds one in another area, as along a river, joins the two even without their ties."""
    for path in (path for family in families().values() for path in family.copying.references):
        kind, *fields = path.split(".")
        parts = {part.name: part for part in getattr(case, kind)}
        for part in parts.values():
            other = parts.get(reduce(lambda record, field: getattr(record, field, None), fields, part))
            if other is not None and other.area != part.area:
                raise InputError(
                    f"a pool dispatches each area alone, but {fields[-1]} joins {part.name} in area "
                    f"{part.area} to {other.name} in area {other.area}"
                )


def _island(case: Case, name: str) -> Case:
    """The case of one area: its own devices, and the requirements on those alone."""
    data = case.to_dict()
    own = {
        kind: [_off_network(part) for part in parts if part.get("area") == name]
        for kind, parts in data.items()
        if isinstance(parts, list) and all(isinstance(part, dict) for part in parts)
    }
    own["areas"] = [area for area in data["areas"] if area["name"] == name]
    if case.multi_period:  # even where this area's demand is one number
        own["areas"][0]["demand"] = np.resize(own["areas"][0]["demand"], case.periods).tolist()
    units = {unit["name"] for unit in own["units"]}
    own["groups"] = [group for group in data.get("groups", ()) if units >= set(group["units"])]
    # A case must have a unit, even that of an area which only buys.
    idle = {"name": "none", "area": name, "pmin": 0, "pmax": 0, "cost": {}, "in_service": False}
    return case.from_dict(own | {"units": own["units"] or [idle], "power_unit": case.power_unit})


def _off_network(device: dict[str, Any]) -> dict[str, Any]:
    return {field: value for field, value in device.items() if field != "bus"}


def _left_out(case: Case, islands: list[Case]) -> list[str]:
    kept = {group.name for island in islands for group in island.groups}
    shared = [f"the limits of group {group.name}" for group in case.groups if group.name not in kept]
    return ["the pool's reserve"] * bool(np.any(case.pool_reserve)) + shared


def _trades(result: Result) -> Iterator[Trade]:
    prices = {a.name: np.array(result.prices.get(a.name), float).ravel() for a in result.case.areas}
    for tie in result.case.ties:
        flow = np.ravel(result.flows[tie.name])
        for seller, buyer, sign in ((tie.from_, tie.to, 1), (tie.to, tie.from_, -1)):
            sent = np.maximum(sign * flow, 0.0)
            if sent.max() > IDLE_MW:
                delivered, charge = (1 - tie.loss) * sent, tie.cost * float(sent.sum())
                receives, pays = _known(prices[seller] * sent), _known(prices[buyer] * delivered)
                rent = _difference(pays, _sum(receives, charge))
                energy = float(sent.sum()), float(delivered.sum())
                yield Trade(tie.name, seller, buyer, *energy, receives, pays, charge, rent)


def _member(alone: Result, together: Result, trades: list[Trade]) -> Member:
    name = alone.case.areas[0].name
    cost = export = payment = None
    if together.feasible:
        cost = total_cost(alone.case, dispatch_of(replace(together, case=alone.case)))
        sales, purchases = [t for t in trades if t.seller == name], [t for t in trades if t.buyer == name]
        export = _difference(_sum(*(t.sent for t in sales)), _sum(*(t.delivered for t in purchases)))
        payment = _difference(
            _sum(*(t.buyer_pays for t in purchases)), _sum(*(t.seller_receives for t in sales))
        )
    net_cost = _sum(cost, payment)
    return Member(
        alone.status,
        alone.message,
        cost_alone=alone.cost,
        price_alone=alone.prices.get(name),
        cost_together=cost,
        price_together=together.prices.get(name),
        export=export,
        payment=payment,
        net_cost=net_cost,
        gain=_difference(alone.cost, net_cost),
    )


def _known(amounts: Any) -> float | None:
    return None if np.isnan(amounts).any() else float(np.sum(amounts))


def _sum(*amounts: float | None) -> float | None:
    return _known(np.array(amounts, float))


def _difference(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second
