"""Copies of a built model, so that a study leaves the user's own as it was."""

from dataclasses import replace

from pyomo.core.expr.numvalue import NumericConstant

from maedopt.models.formulation import formulation_of
from maedopt.models.indexing import Model


def copy_of(model: Model) -> Model:
    """A clone in which just the user's changes count as changes.

    Cloning and pickling give an unchanged constant expression a new identity, which would pass for an edit.
    """
    built = formulation_of(copy := model.clone())
    expressions = [
        (part, part.expr if _constant(part.expr) == _constant(original) is not None else original)
        for part, original in built.expressions
    ]
    copy.formulation = replace(built, expressions=expressions)
    return copy


def _constant(expression: object) -> float | None:
    if isinstance(expression, NumericConstant):
        return expression.value
    return expression if isinstance(expression, int | float) else None
