"""Newton steps onto any rows that a position still breaks: a user's, or a family's."""

from typing import Any, Protocol

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.clock import Clock
from maedopt.heuristics.spaces.rows import Rows
from maedopt.heuristics.spaces.zones import Zones
from maedopt.program.rows import Entries

MAX_STEPS = 20
MAX_SETBACKS = 2
MAX_DENSE_ENTRIES = 4_000  # of one member's Jacobian
EAGER = 1e3  # how readily a column moves that merely follows the genes
DAMPING = 1e-12  # keeps the equations solvable when rows depend on each other


class Genes(Protocol):
    """How genes give a program's points, and how derivatives by columns give those by genes."""

    defined: Ints

    def expand(self, genes: Floats) -> Floats: ...

    def by_gene(self, jacobian: Entries, x: Floats) -> Entries: ...


class Projection:
    """Each step is the shortest that would meet the equalities and the rows broken so far.

    A variable that hits a bound or a zone stays there. When a step brings no progress, variables and rows
    are released again; a member that has too many such setbacks is left infeasible.
    """

    def __init__(
        self, rows: Rows, encoding: Genes, lower: Floats, upper: Floats, zones: Zones, mobility: Floats
    ) -> None:
        """The arrays have a row for each gene. A gene takes a share of each step by its `mobility`."""
        self._rows, self._encoding, self._zones = rows, encoding, zones
        self._lower, self._upper, self._mobility = lower, upper, mobility

    def __call__(self, genes: Floats, clock: Clock) -> Floats:
        """For each member, the least infeasible genes met on the way."""
        rows, count = self._rows, genes.shape[1]
        best, least = genes.copy(), np.full(count, np.inf)
        members, setbacks, before = np.arange(count), np.zeros(count), np.full(count, np.inf)
        held, free = np.zeros((rows.height, count), dtype=bool), np.ones(genes.shape, dtype=bool)
        for steps_left in range(MAX_STEPS, -1, -1):
            x = self._encoding.expand(genes)
            excess = rows.excess(x)
            violation = abs(excess).sum(axis=0)
            better = violation < least[members]
            best[:, members[better]], least[members[better]] = genes[:, better], violation[better]

            stalled = (violation > 0.99 * before) & ~((excess != 0) & ~held).any(axis=0)
            held[:, stalled], free[:, stalled] = False, True
            setbacks += stalled
            going = (violation > 0) & np.isfinite(violation) & (setbacks <= MAX_SETBACKS)
            if not steps_left or not going.any() or clock.expired:
                break
            members, setbacks, before = members[going], setbacks[going], violation[going]
            genes, x, excess, held, free = (part[:, going] for part in (genes, x, excess, held, free))
            held |= (excess != 0) | (rows.lower == rows.upper)
            wanted = genes - self._step(x, excess, held, self._mobility * free)
            genes = self._zones.snapped(np.minimum(np.maximum(wanted, self._lower), self._upper))
            free &= genes == wanted
        return best

    def _step(self, x: Floats, excess: Floats, held: Any, mobility: Floats) -> Floats:
        jacobian = self._encoding.by_gene(self._rows.jacobian(x), x)
        scale = np.sqrt(mobility)
        if defined := len(self._encoding.defined):
            scale = np.vstack([scale, np.full((defined, x.shape[1]), EAGER * scale.max(initial=1.0))])
        value = np.nan_to_num(jacobian.value, posinf=0.0, neginf=0.0) * held[jacobian.row]
        scaled = jacobian._replace(value=value * scale[jacobian.column])
        solve = _shortest_dense if len(excess) * len(scale) <= MAX_DENSE_ENTRIES else _shortest_sparse
        return np.nan_to_num(scale * solve(scaled, excess, len(scale)))[: len(mobility)]


def _shortest_dense(entries: Entries, excess: Floats, width: int) -> Floats:
    """For each member, the shortest d with J·d = excess. A row of zeros is ignored."""
    height, count = excess.shape
    places = (entries.row * width + entries.column)[:, None] + np.arange(count) * (height * width)
    jacobian = total(places.ravel(), entries.value.ravel(), count * height * width).reshape(
        count, height, width
    )
    normal = jacobian @ jacobian.transpose(0, 2, 1)
    diagonal = np.einsum("nii->ni", normal)
    diagonal += np.where(diagonal > 0, DAMPING * diagonal, 1.0)
    multipliers = np.linalg.solve(normal, excess.T[:, :, None])
    return (multipliers.transpose(0, 2, 1) @ jacobian)[:, 0].T


def _shortest_sparse(entries: Entries, excess: Floats, width: int) -> Floats:
    """The same, with all members as the blocks of one sparse matrix."""
    from scipy.sparse import csr_array, diags
    from scipy.sparse.linalg import splu

    height, count = excess.shape
    entry, member = np.nonzero(entries.value)
    used, row = np.unique(member * height + entries.row[entry], return_inverse=True)
    if not len(used):
        return np.zeros((width, count))
    places = row, member * width + entries.column[entry]
    jacobian = csr_array((entries.value[entry, member], places), shape=(len(used), count * width))
    normal = jacobian @ jacobian.T
    diagonal = normal.diagonal()
    normal = (normal + diags(np.where(diagonal > 0, DAMPING * diagonal, 1.0))).tocsc()
    multipliers = splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve(
        excess.T.ravel()[used]
    )
    return (jacobian.T @ multipliers).reshape(count, width).T
