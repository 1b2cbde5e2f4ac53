"""Our own method: any population method, then a local search that knows a dispatch's structure."""

from collections.abc import Mapping
from typing import Any

from maedopt.errors import InputError
from maedopt.heuristics.algorithm import Algorithm, repair_choice
from maedopt.heuristics.algorithms import PAPERS_ALGORITHMS
from maedopt.heuristics.hybrid.local_search import LocalSearch, shrinking_steps
from maedopt.heuristics.hybrid.neighbourhoods import NeighbourhoodSearch
from maedopt.heuristics.naming import algorithm_among
from maedopt.heuristics.parameters import Parameter, parameter
from maedopt.heuristics.run import Run
from maedopt.heuristics.spaces.general import GeneralSpace
from maedopt.heuristics.spaces.network.space import NetworkSpace
from maedopt.heuristics.spaces.transport.space import DispatchSpace


class Hybrid(Algorithm):
    """A population method, then moves between valve points and zone edges, re-routing, and a polish.

    It takes the parameters of its `base` as well as its own. It never calls the proof.
    """

    label = "hybrid"
    source = "maedopt"

    base: Any = parameter("de", "the population method: a name, or your own")
    share: float = parameter(0.1, "part of the budget for the population method", above=0, high=1)
    repair: str = repair_choice("slack")

    def __init__(self, **parameters: Any) -> None:
        self._base_parameters: dict[str, Any] = {}
        super().__init__(**parameters)

    def parameters(self) -> dict[str, Parameter]:
        own = super().parameters()
        del own["population"]
        return own

    def default_evaluations(self) -> int:
        return 100_000

    def search(self, run: Run) -> None:
        with run.stage(max(round(self.share * run.budget), 1), run.clock.part(run.clock.remaining / 2)):
            self._first_stage().search(run)
        space = run.space
        if isinstance(space, DispatchSpace) and not space.encoding.plans:
            LocalSearch(run, space).search()
        elif isinstance(space, DispatchSpace | GeneralSpace) or (
            isinstance(space, NetworkSpace) and space.is_linear_with_plans
        ):
            NeighbourhoodSearch(run, space).search()
        else:
            shrinking_steps(run)

    def _set(self, values: Mapping[str, Any]) -> None:
        own = self.parameters()
        super()._set({name: value for name, value in values.items() if name in own})
        self._base_parameters |= {name: value for name, value in values.items() if name not in own}
        if values:
            self._first_stage()  # a bad base, or a bad parameter of it, is refused before any work

    def _first_stage(self) -> Algorithm:
        base = algorithm_among({kind.label: kind for kind in (*PAPERS_ALGORITHMS, Hybrid)}, self.base)
        if isinstance(base, Hybrid):
            raise InputError("the base of hybrid must be a population method, not hybrid itself")
        try:
            return base.configured(self._base_parameters)
        except InputError as error:
            raise InputError(
                f"hybrid takes {', '.join(self.parameters())} and its base's parameters: {error}"
            ) from None
