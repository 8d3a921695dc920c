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
from iipm_cli.errors import ModelError

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping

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
    """What a variable and a constraint share: a record in an array of the model."""

    _index: int
    _array: str
    problem: Any
    lb: Any
    ub: Any

    def _records(self) -> Any:
        return getattr(self.problem.problem, self._array)

    def _solved(self, field: str) -> float | None:
        if self.problem is None or self.problem.problem.objective is None:
            return None
        return float(self._records()[field][self._index])

    @property
    def primal(self) -> float | None:
        return self._solved("value")

    @property
    def dual(self) -> float | None:
        return self._solved("dual")

    def _store_bounds(self) -> None:
        if self.problem is not None:
            record = self._records()[self._index]
            record["lower"], record["upper"] = float(lower_bound(self.lb)), float(upper_bound(self.ub))


class Variable(_Element, interface.Variable):  # type: ignore[misc]
    _array = "columns"

    @property
    def type(self) -> Any:
        return self._type

    @type.setter
    def type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        self._store()

    def _store(self) -> None:
        if self.problem is not None:
            self._records()["integer"][self._index] = self.type != "continuous"
            self._store_bounds()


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
    _array = "rows"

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

    def _stored(self) -> tuple[Mapping[int, float], float]:
        return self._problem.problem.entries[self._index], 0.0

    def _store_coefficients(self, values: Mapping[int, float]) -> None:
        self._problem.problem.set_entries(self._index, values)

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
        return None if self._problem is None else self._problem.problem.objective

    def _stored(self) -> tuple[Mapping[int, float], float]:
        costs = self._problem.problem.columns["cost"]
        columns = np.flatnonzero(costs)
        return dict(zip(columns.tolist(), costs[columns].tolist(), strict=True)), self._problem.problem.offset

    def _store_coefficients(self, values: Mapping[int, float]) -> None:
        self._problem.problem.columns["cost"][list(values)] = list(values.values())

    def _store_constant(self, constant: float) -> None:
        self._problem.problem.offset = constant
