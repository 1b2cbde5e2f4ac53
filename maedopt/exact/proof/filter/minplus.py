"""Min-plus convolution over a tree of sums: the least cost of every total, and of every choice in it.

    upwards:     cost[k] = min_{i + j = k} left[i] + right[j]
    downwards:   left_rest[i] = min_j rest[i + j] + right[j]

An entry's *rest* is the least cost of everything outside its sum, so cost + rest is its min-marginal.
"""

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maedopt.arrays import Floats, Ints
from maedopt.clock import Clock
from maedopt.exact.proof import compiling

_CHUNK = 1 << 15  # elements per numpy call: enough to hide the call, few enough to stay in the cache
_PAIR_COST = 8  # a scattered update takes about this many contiguous ones


def convolve(left: Floats, right: Floats, start: int, stop: int) -> tuple[Floats, int]:
    """min over i + j = k of left[i] + right[j], for start ≤ k < stop; and the work that it took."""
    length = max(stop - start, 0)
    few, many = np.flatnonzero(left < np.inf), np.flatnonzero(right < np.inf)
    if len(few) > len(many):
        few, many, left, right = many, few, right, left
    few = few[(few < stop) & (few + len(right) > start)]
    if not len(few) or not length:
        return np.full(length, np.inf), 0
    if _PAIR_COST * len(many) < length:
        return _by_pairs(left, few, right, many, start, length), _PAIR_COST * len(few) * len(many) + length
    work = len(few) * length
    if "maedopt.exact.proof.kernels" in sys.modules and not compiling.is_under_way():
        from maedopt.exact.proof.lattice import convolution  # the same numbers, several times sooner

        left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
        job = partial(convolution.convolve, left, right, start, stop)
        if (result := compiling.when_compiled(job, patience=Clock(0))) is not None:
            return result, work
    return _by_shifts(left, few, right, start, length), work


def _by_pairs(left: Floats, few: Ints, right: Floats, many: Ints, start: int, length: int) -> Floats:
    result = np.full(length + 2, np.inf)  # the two ends catch the totals that are out of range
    rows, costs = max(_CHUNK // len(many), 1), right[many]
    for first in range(0, len(few), rows):
        chunk = few[first : first + rows, None]
        totals = np.clip(chunk + (many + 1 - start), 0, length + 1)
        np.minimum.at(result, totals.ravel(), (left[chunk] + costs).ravel())
    return result[1:-1]


def _by_shifts(left: Floats, few: Ints, right: Floats, start: int, length: int) -> Floats:
    result = np.full(length, np.inf)
    rows = _CHUNK // length
    if rows < 8:
        for shift in few.tolist():
            low, high = max(shift, start), min(shift + len(right), start + length)
            part = result[low - start : high - start]
            np.minimum(part, right[low - shift : high - shift] + left[shift], out=part)
        return result
    padding = np.full(length, np.inf)
    windows = sliding_window_view(np.concatenate([padding, right, padding]), length)
    for first in range(0, len(few), rows):
        chunk = few[first : first + rows]
        np.minimum(result, (windows[length + start - chunk] + left[chunk, None]).min(axis=0), out=result)
    return result


@dataclass
class Sum:
    """cost[k] is a lower bound on the cost of any total within origin + k·step + [0, slack]."""

    origin: float
    step: float
    slack: float
    cost: Floats

    @property
    def top(self) -> float:
        return self.origin + (len(self.cost) - 1) * self.step + self.slack

    def send(self, rest: Floats, budget: float) -> list[tuple["Sum", Floats]]:
        """Given the least cost of everything else for each total, the same for each part of the sum."""
        return []

    def choose(self, index: int) -> list[tuple["Sum", int]]:
        """The parts' entries that make up an entry at its least cost."""
        return []

    def _trim(self, budget: float) -> int:
        """Drop the entries above the budget, and return how many went from the front."""
        self.cost[self.cost > budget] = np.inf
        alive = np.flatnonzero(self.cost < np.inf)
        first, last = (int(alive[0]), int(alive[-1])) if len(alive) else (0, -1)
        self.cost = self.cost[first : last + 1]
        self.origin += first * self.step
        return first

    def _within_budget(self, rest: Floats, budget: float) -> Floats:
        return np.where(self.cost + rest <= budget, rest, np.inf)


class Pair(Sum):
    """The sum of two sums, kept only between `low` and `high`."""

    def __init__(self, left: Sum, right: Sum, low: float, high: float, budget: float) -> None:
        origin, step, slack = left.origin + right.origin, left.step, left.slack + right.slack
        count = len(left.cost) + len(right.cost) - 1
        start = int(np.clip(np.floor((low - slack - origin) / step), 0, max(count, 0)))
        stop = int(np.clip(np.floor((high - origin) / step) + 2, 0, max(count, 0)))
        cost, self.work = convolve(left.cost, right.cost, start, stop)
        super().__init__(origin + start * step, step, slack, cost)
        self._left, self._right, self._skipped = left, right, start + self._trim(budget)

    def send(self, rest: Floats, budget: float) -> list[tuple[Sum, Floats]]:
        rest = self._within_budget(rest, budget)
        sent = []
        for part, other in ((self._left, self._right), (self._right, self._left)):
            start = len(other.cost) - 1 - self._skipped
            sent.append((part, convolve(rest, other.cost[::-1], start, start + len(part.cost))[0]))
        return sent

    def choose(self, index: int) -> list[tuple[Sum, int]]:
        index += self._skipped
        options = np.arange(max(index - len(self._left.cost) + 1, 0), min(index + 1, len(self._right.cost)))
        best = int(options[np.argmin(self._right.cost[options] + self._left.cost[index - options])])
        return [(self._left, index - best), (self._right, best)]


class WithLinkCost(Sum):
    """A sum with a further cost on each total, and then `factor` neighbouring totals merged into one."""

    def __init__(self, inner: Sum, link_cost: Floats, factor: int, budget: float) -> None:
        self._inner, self._link_cost, self._factor = inner, link_cost, factor
        padded = np.append(inner.cost + link_cost, np.full(-len(link_cost) % factor, np.inf))
        self._blocks = padded.reshape(-1, factor)
        slack = inner.slack + (factor - 1) * inner.step
        super().__init__(inner.origin, inner.step * factor, slack, self._blocks.min(axis=1, initial=np.inf))
        self._skipped = self._trim(budget)

    def send(self, rest: Floats, budget: float) -> list[tuple[Sum, Floats]]:
        full = np.full(len(self._blocks), np.inf)
        full[self._skipped : self._skipped + len(rest)] = rest
        return [(self._inner, np.repeat(full, self._factor)[: len(self._link_cost)] + self._link_cost)]

    def choose(self, index: int) -> list[tuple[Sum, int]]:
        index += self._skipped
        return [(self._inner, index * self._factor + int(self._blocks[index].argmin()))]


def rests(root: Sum, budget: float) -> dict[int, Floats]:
    """By id of each leaf: for each of its entries, the least cost of all the others."""
    found, pending = {}, [(root, np.zeros(len(root.cost)))]
    while pending:
        node, rest = pending.pop()
        if sent := node.send(rest, budget):
            pending += sent
        else:
            found[id(node)] = rest
    return found


def cheapest_choice(root: Sum) -> dict[int, int]:
    """By id of each leaf: its entry in a cheapest total."""
    found, pending = {}, [(root, int(root.cost.argmin()))]
    while pending:
        node, index = pending.pop()
        if chosen := node.choose(index):
            pending += chosen
        else:
            found[id(node)] = index
    return found
