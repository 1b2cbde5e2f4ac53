"""Your algorithm as one method: Rao's Jaya, which moves towards the best member and away from the worst.

python heuristics/jaya.py
maedopt compare two-area6 --methods de,heuristics/jaya.py:Jaya --trials 5
"""

import maedopt
from maedopt.heuristics import Algorithm, parameter


class Jaya(Algorithm):
    """x + rand·(best − x) − repulsion·rand·(worst − x), kept if it is no worse."""

    population = 40
    repulsion = parameter(1.0, "weight of the move away from the worst member", low=0, high=2)

    def step(self, run, population):
        x, order = population.positions, population.order()
        towards, away = run.random.random((2, *x.shape))
        moved = x + towards * (x[order[0]] - x) - self.repulsion * away * (x[order[-1]] - x)
        return population.improved(run.evaluate(moved))


if __name__ == "__main__":
    result = maedopt.solve("two-area6", method=Jaya, seed=1, evaluations=4000)
    print(f"feasible: {result.feasible}, cost {result.cost:.4f}, gap {result.gap:.1e}")
