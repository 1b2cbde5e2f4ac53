"""Your algorithm as one function. The run ends it when the budget is spent, and remembers the best point.

python heuristics/random_walk.py
maedopt solve two-area6 --method heuristics/random_walk.py:random_walk --set step=0.2 --evaluations 4000
"""

import maedopt


def random_walk(run, step=0.1, batch=50):
    """Gaussian steps from the best point so far, which shrink as the budget runs out."""
    run.sample(batch)
    while True:
        deviation = step * (1 - run.progress) * (run.upper - run.lower)
        run.evaluate(run.best.positions + deviation * run.random.standard_normal((batch, len(deviation))))


if __name__ == "__main__":
    result = maedopt.solve("two-area6", method=random_walk, seed=1, evaluations=4000)
    print(f"feasible: {result.feasible}, cost {result.cost:.4f}, gap {result.gap:.1e}")
