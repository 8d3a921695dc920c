"""optlang's variables, constraints and objectives.

Inside a model their numbers live in its `EditableLP`, at `_index`. Symbolic expressions are slow to build, so
they are made only when someone asks for one.
"""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from optlang import interface, symbolics

from iipm_cli.adapters._rows import lower_bound, upper_bound
from iipm_cli.adapters._running import ONLY_LINEAR
from iipm_cli.adapters.optlang._editable import ANSWERS
from iipm_cli.errors import ModelError

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence

    from iipm_cli.problem import Floats

Terms = list[tuple["Variable", float]]


def _linear_terms(expression: Any, owner: str) -> tuple[Terms, float]:
    """The terms and the constant."""
    for expanded in (False, True):
        parts = (expression.expand() if expanded else expression).as_coefficients_dict()
        if all(factor.is_Symbol or factor.is_Number for factor in parts):
            terms = [(factor, float(number)) for factor, number in parts.items() if factor.is_Symbol]
            constant = sum(float(factor * number) for factor, number in parts.items() if factor.is_Number)
            return terms, float(constant)
    raise ModelError(f"{owner} is not linear; {ONLY_LINEAR}")


class _Element:
    """What a variable and a constraint share: a place in the vectors of the model's last answer."""

    _index: int
    _answers: tuple[str, str]
    problem: Any
    lb: Any
    ub: Any

    def _solved(self, field: str) -> float | None:
        if self.problem is None or self.problem.problem.answer is None:
            return None
        known = getattr(self.problem.problem.answer, field)
        return float(known[self._index]) if self._index < len(known) else 0.0

    @property
    def primal(self) -> float | None:
        return self._solved(self._answers[0])

    @property
    def dual(self) -> float | None:
        return self._solved(self._answers[1])


def bounds_of(elements: Sequence[_Element]) -> tuple[Floats, Floats]:
    return (
        np.array([lower_bound(each.lb) for each in elements], float),
        np.array([upper_bound(each.ub) for each in elements], float),
    )


class Variable(_Element, interface.Variable):  # type: ignore[misc]
    _answers = ANSWERS["column"]

    @property
    def type(self) -> Any:
        return self._type

    @type.setter
    def type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.problem.problem._vector("integer")[self._index] = self.type != "continuous"
            self.problem.problem.set_col_bounds(self._index, *bounds_of([self]))


class _Linear:
    """What a constraint and an objective share. `_expression` is None while it is out of date."""

    _expression: Any
    _problem: Any
    _left: tuple[Terms, float]
    """The terms and constant that it had on leaving its model."""
    name: str

    def _stored(self) -> tuple[Mapping[int, float], float]:
        """The coefficients by column, and the constant."""
        raise NotImplementedError

    def _store_coefficients(self, values: Mapping[int, float]) -> None:
        raise NotImplementedError

    def _store_constant(self, constant: float) -> None:
        raise NotImplementedError

    def _terms(self) -> tuple[Terms, float]:
        if self._problem is not None:
            values, constant = self._stored()
            variables = self._problem._variables
            return [(variables[j], values[j]) for j in sorted(values)], constant
        return self._left if self._expression is None else _linear_terms(self._expression, self.name)

    def _get_expression(self) -> Any:
        if self._expression is None:
            terms, constant = self._terms()
            parts = [symbolics.mul((symbolics.Real(value), variable)) for variable, value in terms]
            self._expression = symbolics.add([symbolics.Real(constant), *parts] if constant else parts)
        return self._expression

    @property
    def problem(self) -> Any:
        return self._problem

    @problem.setter
    def problem(self, model: Any) -> None:
        if model is None and self._expression is None:
            self._left = self._terms()
        self._problem = model

    def _updated_model(self) -> Any:
        if self._problem is None:
            raise ModelError(f"{self.name} is in no model; add it to one before using its coefficients")
        self._problem.update()
        return self._problem

    def get_linear_coefficients(self, variables: Iterable[Variable]) -> dict[Variable, float]:
        model = self._updated_model()
        values, _ = self._stored()
        return {variable: values.get(model._column(variable), 0.0) for variable in variables}

    def set_linear_coefficients(self, coefficients: Mapping[Variable, float]) -> None:
        column = self._updated_model()._column
        self._store_coefficients({column(variable): float(a) for variable, a in coefficients.items()})
        self._expression = None

    def _apply(self, operation: Callable[[Any, Any], Any], other: Any) -> Self:
        model = None if self._problem is None else self._updated_model()
        expression = operation(self._get_expression(), other)
        terms, constant = _linear_terms(expression, self.name)
        self._expression = expression
        if model is not None:
            self._store_coefficients(dict.fromkeys(self._stored()[0], 0.0) | model._by_column(terms))
            self._store_constant(constant)
        return self

    def __iadd__(self, other: Any) -> Self:
        return self._apply(operator.add, other)

    def __isub__(self, other: Any) -> Self:
        return self._apply(operator.sub, other)

    def __imul__(self, other: Any) -> Self:
        return self._apply(operator.mul, other)

    def __itruediv__(self, other: Any) -> Self:
        return self._apply(operator.truediv, other)


class Constraint(_Linear, _Element, interface.Constraint):  # type: ignore[misc]
    _INDICATOR_CONSTRAINT_SUPPORT = False
    _answers = ANSWERS["row"]

    def __init__(self, expression: Any, *arguments: Any, sloppy: bool = False, **keywords: Any) -> None:
        super().__init__(expression, *arguments, sloppy=sloppy, **keywords)
        if not sloppy:
            _linear_terms(self._expression, f"constraint {self.name}")

    @property
    def lb(self) -> Any:
        return getattr(self, "_lb", None)

    @lb.setter
    def lb(self, value: float | None) -> None:
        interface.Constraint.lb.fset(self, value)
        self._store_bounds()

    @property
    def ub(self) -> Any:
        return getattr(self, "_ub", None)

    @ub.setter
    def ub(self, value: float | None) -> None:
        interface.Constraint.ub.fset(self, value)
        self._store_bounds()

    def _store_bounds(self) -> None:
        if self.problem is not None:
            self.problem.problem.set_row_bounds(self._index, *bounds_of([self]))

    def _stored(self) -> tuple[Mapping[int, float], float]:
        return self._problem.problem.row(self._index), 0.0

    def _store_coefficients(self, values: Mapping[int, float]) -> None:
        self._problem.problem.set_entries(self._index, *_arrays(values))

    def _store_constant(self, constant: float) -> None:
        """It moves into the bounds, as optlang moves that of a new constraint."""
        if constant:
            self._lb, self._ub = (None if side is None else side - constant for side in (self.lb, self.ub))
            self._expression = None
            self._store_bounds()


class Objective(_Linear, interface.Objective):  # type: ignore[misc]
    def __init__(self, expression: Any, *arguments: Any, sloppy: bool = False, **keywords: Any) -> None:
        super().__init__(expression, *arguments, sloppy=sloppy, **keywords)
        if not sloppy:
            _linear_terms(self._expression, "the objective")

    @property
    def value(self) -> Any:
        answer = self._problem and self._problem.problem.answer
        return answer and answer.objective

    def _stored(self) -> tuple[Mapping[int, float], float]:
        model = self._problem.problem.model
        columns = np.flatnonzero(model.c)
        return dict(zip(columns.tolist(), model.c[columns].tolist(), strict=True)), model.offset

    def _store_coefficients(self, values: Mapping[int, float]) -> None:
        self._problem.problem.set_costs(*_arrays(values))

    def _store_constant(self, constant: float) -> None:
        self._problem.problem._put(offset=constant)


def _arrays(values: Mapping[int, float]) -> tuple[Any, Floats]:
    return np.fromiter(values, np.int64), np.fromiter(values.values(), float)
