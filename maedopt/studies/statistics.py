"""Whether one method's trials are better than another's: Wilcoxon's rank-sum test with Holm's correction."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class RankTest:
    """A two-sided test of two methods. `better` names the lower one when `p_holm` is significant."""

    first: str
    second: str
    rank_sum: float  # of the first method's trials
    p: float
    p_holm: float
    better: str | None


def rank_sum(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The first sample's rank sum, and p by the normal approximation, corrected for continuity and ties."""
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first, second, use_continuity=True, method="asymptotic")
    all_tied = len({*first, *second}) == 1
    return float(test.statistic) + len(first) * (len(first) + 1) / 2, 1.0 if all_tied else float(test.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted so that the chance of any false finding among them stays at the level."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for step, position in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = max(floor, (len(p_values) - step) * p_values[position])
        adjusted[position] = min(floor, 1.0)
    return adjusted


def pairwise_tests(samples: Mapping[str, Sequence[float]]) -> list[RankTest]:
    """Test every pair of samples. A failed trial should be infinite, so that it ranks last."""
    pairs = list(combinations([name for name, sample in samples.items() if sample], 2))
    sums = [rank_sum(samples[first], samples[second]) for first, second in pairs]
    tests = []
    for (first, second), (ranks, p), p_holm in zip(pairs, sums, holm([p for _, p in sums]), strict=True):
        expected = len(samples[first]) * (len(samples[first]) + len(samples[second]) + 1) / 2
        better = (first if ranks < expected else second) if p_holm < SIGNIFICANCE else None
        tests.append(RankTest(first, second, ranks, p, p_holm, better))
    return tests


def describe(values: Sequence[float]) -> dict[str, float | None]:
    """Best, mean, worst and the sample standard deviation; None when there are no values."""
    if not values:
        return dict.fromkeys(("best", "mean", "worst", "std"))
    deviation = statistics.stdev(values) if len(values) > 1 else 0.0
    return {"best": min(values), "mean": statistics.mean(values), "worst": max(values), "std": deviation}
