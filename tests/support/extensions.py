"""Random additions to a model, written once for Pyomo and for SCIP."""

import numpy as np
import pyomo.core as pyo
import pyscipopt as scip


class PyomoSide:
    ops = pyo

    def __init__(self, model):
        self._model = model
        model.added = pyo.VarList()
        model.rules = pyo.ConstraintList()

    def variable(self, low, high, integer=False):
        variable = self._model.added.add()
        variable.domain, variable.bounds = pyo.Integers if integer else pyo.Reals, (low, high)
        return variable

    def require(self, relation):
        self._model.rules.add(relation)


class ScipSide:
    ops = scip

    def __init__(self, model):
        self._model = model

    def variable(self, low, high, integer=False):
        return self._model.addVar(lb=low, ub=high, vtype="I" if integer else "C")

    def require(self, relation):
        self._model.addCons(relation)


def _linear(side, p, q, a, b, r):
    side.require(p + 2 * q <= (a + 2 * b) * r)


def _equality(side, p, q, a, b, r):
    side.require(p - q == (a - b) * r)


def _disc(side, p, q, a, b, r):
    side.require(p * p + q * q <= (a * a + b * b) * r)


def _ring(side, p, q, a, b, r):
    side.require((p - a) * (p - a) + (q - b) * (q - b) >= 900 * r)


def _product(side, p, q, a, b, r):
    side.require(p * q >= a * b / r)


def _logarithm(side, p, q, a, b, r):
    side.require(side.ops.log(1 + p + q) <= float(np.log(1 + (a + b) * r)))


def _exponential(side, p, q, a, b, r):
    return 40 * side.ops.exp((p - q - a + b) / 150) + 1e-5 * p**3


def _root(side, p, q, a, b, r):
    return 90 * side.ops.sqrt(1 + p + q) + 2 * abs(p - a * r)


def _wave(side, p, q, a, b, r):
    return 60 * side.ops.cos((p + q) / 30) + 900 * p / (50 + q)


def _soft_limit(side, p, q, a, b, r):
    excess = side.variable(0, None)
    side.require(p + q <= (a + b) * r + excess)
    return 0.05 * excess * excess


def _free_variable(side, p, q, a, b, r):
    gap = side.variable(None, None)
    side.require(gap == p - a * r)
    return 0.02 * gap * gap


def _blocks(side, p, q, a, b, r):
    count = side.variable(0, 40, integer=True)
    side.require(p <= 35 * count)
    return 70 * count


ADDITIONS = (
    *(_linear, _equality, _disc, _ring, _product, _logarithm),
    *(_exponential, _root, _wave, _soft_limit, _free_variable, _blocks),
)


class Extension:
    """One of ADDITIONS on two units, placed near their outputs in a given dispatch so that it matters."""

    def __init__(self, seed, outputs):
        rng = np.random.default_rng([seed, 2])
        self._addition = ADDITIONS[seed % len(ADDITIONS)]
        self._units = [str(name) for name in rng.choice(list(outputs), 2, replace=False)]
        self._numbers = (*(outputs[name] for name in self._units), rng.uniform(0.8, 0.98))

    def add_to_pyomo(self, model):
        term = self._addition(PyomoSide(model), *(model.power[name] for name in self._units), *self._numbers)
        if term is not None:
            model.objective.expr += term

    def add_to_scip(self, model, power, flow):
        return self._addition(ScipSide(model), *(power[name, 0] for name in self._units), *self._numbers)
