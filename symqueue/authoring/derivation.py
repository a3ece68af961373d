"""The object that a derivation file fills in."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import sympy as sp

from symqueue.authoring.figures import check_closed, read_curve, read_mark, read_range
from symqueue.authoring.reading import Reader, several
from symqueue.authoring.shaping import declared_shape
from symqueue.claims import matrices
from symqueue.claims.entries import (
    ERRATUM_KINDS,
    Entry,
    ErratumKind,
    Figure,
    Paper,
    RandomVariable,
    Role,
    Use,
)
from symqueue.claims.errors import InputError
from symqueue.claims.printing import notebook
from symqueue.claims.probability import IID, HasLaw, Random, random_names, uses_probability
from symqueue.claims.relations import PROPERTIES, And, HasProperty, IsInteger, Relation, Statement
from symqueue.claims.scope import Definition, MatrixVariable, Name, Scope, Unknown, Variable
from symqueue.claims.trees import function_symbol, real_symbol
from symqueue.engine.goals import goal_for
from symqueue.parse import parse_expression, stochastic

Formula: TypeAlias = str | sp.Expr | int
Condition: TypeAlias = str | Statement | sp.logic.boolalg.Boolean
Conditions: TypeAlias = Condition | Sequence[Condition]
Hint: TypeAlias = str | tuple[str, Mapping[str, Formula]]

_ID = re.compile(r"[A-Za-z0-9][\w.+-]*")
_PROPERTY = re.compile(r"\s*(\w+) is (\w+)\s*")
_HEAD = re.compile(r"\s*([^\s(),]+)\s*(?:\(([^()]+)\))?\s*")


class Derivation:
    """A piece of mathematics, declared in the order in which a paper would present it.

    Expressions and statements are given as text, which keeps them exactly as written, or as SymPy objects.

    >>> paper = Derivation("geometric", title="The geometric series")
    >>> r = paper.symbol("r", "ratio", domain="0 < r < 1")
    >>> total = paper.formula("total", "1/(1 - r)", label="1")
    >>> paper.claim("sum", "Sum(r^n, (n, 0, oo)) = total", label="1")
    """

    def __init__(self, id: str, *, title: str = "", source: str = "") -> None:
        self._paper = Paper(id=_checked_id(id), title=title or id, source=source)
        self._formulas = Scope()
        self._section = ""

    @property
    def id(self) -> str:
        return self._paper.id

    def _repr_markdown_(self) -> str:
        return notebook.of_paper(self._paper)

    def section(self, title: str) -> None:
        """Start a section of the report."""
        self._section = title

    def symbol(
        self,
        name: str,
        meaning: str = "",
        *,
        positive: bool = False,
        nonnegative: bool = False,
        integer: bool = False,
        domain: Conditions = (),
        latex: str | None = None,
    ) -> sp.Symbol:
        """Declare a real symbol. Its domain is assumed by every entry in which it occurs."""
        name, _ = self._head(name, parameters=False)
        symbol = real_symbol(name)
        conditions: list[Statement] = [IsInteger(symbol)] if integer else []
        if positive or nonnegative:
            conditions.append(Relation(symbol, ">" if positive else ">=", sp.S.Zero))
        conditions += self._reader(name).statements(domain)
        self._declare(Variable(name=name, meaning=meaning, latex=latex, domain=tuple(conditions)))
        return symbol

    def random(
        self,
        name: str,
        meaning: str = "",
        *,
        law: str | None = None,
        iid: bool = False,
        domain: Conditions = (),
        given: Sequence[str] = (),
        latex: str | None = None,
    ) -> sp.Symbol:
        """Declare a random variable or, if it is then written ``X[i]``, a sequence of them.

        ``law`` is a named one, ``"Exponential(rate=mu)"``, or the name of a declared one. ``domain`` holds
        almost surely. The variable is arbitrary unless ``given`` names the symbols and laws of a model that
        determine it, or its law is so given. Premises then say what the model makes of it.
        """
        name, _ = self._head(name, parameters=False)
        symbol, reader, given = real_symbol(name), self._reader(name), self._given(name, given)
        conditions: list[Statement] = [IID((symbol,))] if iid else [] if law else [Random((symbol,))]
        if law is not None:
            stated = reader.statement(f"{name} ~ {law}")
            if not isinstance(stated, HasLaw):
                raise InputError(f"expected one law, such as 'Exponential(rate=mu)' or 'G', got {law!r}")
            conditions.append(stated)
            if getattr(self._paper.scope.names.get(stated.law), "given", ()):
                given += (stated.law,)
        conditions += reader.statements(domain)
        whole = tuple(item.map(self._formulas.unfold) for item in conditions)
        self._declare(RandomVariable(name=name, meaning=meaning, latex=latex, domain=whole, given=given))
        return symbol

    def independent(self, *names: str | sp.Symbol) -> None:
        """Declare random variables mutually independent, or the terms of one sequence."""
        for name in map(str, names):
            if not isinstance(self._paper.scope.names.get(name), RandomVariable):
                raise InputError(f"declare {name} with random() first")
        group = stochastic.declaration("Independent", [real_symbol(str(name)) for name in names]).names
        said = (entry for entry in self._paper.entries if entry.role != "definition")
        for entry in said:
            if len(random_names(goal_for(self._paper, entry).assumptions) & set(group)) >= min(2, len(group)):
                raise InputError(f"independence is declared after {entry.id}, which would then assume it")
        self._paper = replace(self._paper, independent=(*self._paper.independent, group))

    def matrix(
        self,
        name: str,
        rows: Formula,
        columns: Formula,
        meaning: str = "",
        *,
        domain: Conditions = (),
        label: str | None = None,
        latex: str | None = None,
    ) -> None:
        """Declare a real matrix, or with one column a vector. Formulas that hold one are written as text.

        A size is a positive integer, or a symbol declared to be one. ``domain`` is as for a symbol, and
        compares entry by entry: ``["P >= 0", "P*Ones(J) <= 1"]``. With a ``label`` it is listed as an entry.
        """
        name, _ = self._head(name, parameters=False)
        shape = self._size(rows), self._size(columns)
        item = MatrixVariable(name=name, meaning=meaning, latex=latex, shape=shape)
        reader = self._reader()
        reader.scope = reader.scope.declaring([item])
        conditions = reader.statements(domain)
        if label is not None and not conditions:
            raise InputError(f"the entry for a labelled matrix states its domain, and {name} has none")
        self._declare(replace(item, domain=conditions))
        if label is not None:
            self._add(
                id=f"define-{name}", role="definition", statement=And(conditions), label=label, note=meaning
            )

    def define(
        self,
        head: str,
        body: Formula,
        meaning: str = "",
        *,
        label: str | None = None,
        latex: str | None = None,
    ) -> Any:
        """Declare an abbreviation, ``"rho"`` or ``"F(t)"``, that keeps its name in print."""
        definition = replace(self._definition(head, body), meaning=meaning, latex=latex)
        if definition.name in self._mentioned(definition):
            raise InputError(f"the definition of {definition.name} refers to itself")
        self._declare(definition)
        self._add(
            id=f"define-{definition.name}",
            role="definition",
            statement=definition.equation,
            label=label,
            note=meaning,
        )
        return (function_symbol if definition.parameters else real_symbol)(definition.name)

    def law(
        self,
        head: str,
        meaning: str = "",
        *,
        mean: Formula | None = None,
        given: Sequence[str] = (),
        reference: Callable[..., Any] | None = None,
        latex: str | None = None,
    ) -> Any:
        """Declare a distribution function on [0, oo), such as ``"G(t)"``, perhaps with a finite ``mean``.

        It is arbitrary unless ``given`` names the symbols and laws that determine it. ``reference`` then
        computes it from their values, independently of the derivation, so that premises about it can be
        tested.
        """
        unknown = self._unknown(head, "law", meaning, given, reference, latex)
        if len(unknown.parameters) != 1:
            raise InputError(f"a law is a function of one variable, and {head} is not")
        self._declare(replace(unknown, mean=None if mean is None else self._number(mean, "a mean")))
        return function_symbol(unknown.name)

    def function(
        self,
        head: str,
        meaning: str = "",
        *,
        continuous: bool = False,
        given: Sequence[str] = (),
        reference: Callable[..., Any] | None = None,
        latex: str | None = None,
    ) -> Any:
        """Declare a function, such as ``"p(n)"``, that has no formula. The options are as for a law."""
        unknown = self._unknown(head, "continuous" if continuous else "any", meaning, given, reference, latex)
        self._declare(unknown)
        return function_symbol(unknown.name)

    def formula(
        self, name: str, body: Formula, *, label: str | None = None, note: str = "", assume: Conditions = ()
    ) -> sp.Symbol:
        """Name a formula for export as code. Statements that use the name show the formula itself."""
        name, _ = self._head(name, parameters=False)
        self._require_new(name)
        reader = self._reader()
        reader.heed(assume)
        expr = reader.expression(body)
        definition = Definition(name=name, body=self._number(body, "an exported formula"))
        self._add(
            id=name,
            role="definition",
            statement=definition.equation,
            label=label,
            note=note,
            assume=reader.statements(assume),
            formulas=self._formulas_in(expr.free_symbols),
            exported=True,
        )
        self._formulas = self._formulas.declaring([definition])
        return real_symbol(name)

    def premise(
        self,
        id: str,
        statement: Condition,
        *,
        label: str | None = None,
        note: str = "",
        assume: Conditions = (),
        where: Mapping[str, Formula] | None = None,
    ) -> None:
        """State what the source cites or argues in words. It is tested, and proofs that use it say so."""
        self._state("premise", id, statement, label, note, assume, where, ())

    def claim(
        self,
        id: str,
        statement: Condition,
        *,
        label: str | None = None,
        note: str = "",
        assume: Conditions = (),
        where: Mapping[str, Formula] | None = None,
        using: str | Sequence[Hint] = (),
    ) -> None:
        """State something to be verified.

        ``where`` fixes symbols or arbitrary functions for this claim: ``{"G(t)": "1 - exp(-t/alpha)"}``.
        ``using`` lists the earlier entries that a proof may rely on, each as an id or, to give its variables
        other values, as ``(id, {"z": "1 - s/lambda"})``. A result about every law is applied to another
        declared law, or to an equilibrium law, as ``(id, {"G(t)": "F(t)"})``.
        """
        self._state("claim", id, statement, label, note, assume, where, using)

    def erratum(
        self,
        id: str,
        *,
        printed: Condition,
        corrected: Condition | None = None,
        condition: Conditions = (),
        kind: ErratumKind | None = None,
        label: str | None = None,
        note: str = "",
        assume: Conditions = (),
        where: Mapping[str, Formula] | None = None,
        using: str | Sequence[Hint] = (),
    ) -> None:
        """Record a fault: ``printed`` must be refuted, and the claim ``<id>-corrected`` must hold.

        The correction is another statement, or the same one under a further ``condition``, or both.
        ``kind`` says what sort of fault it is: ``error``, ``edge-case``, ``misprint``, ``scan`` or
        ``stand-in``.
        """
        if kind not in (None, *ERRATUM_KINDS):
            raise InputError(f"{kind!r} is no kind of erratum: choose from {', '.join(ERRATUM_KINDS)}")
        if corrected is None and not several(condition):
            raise InputError(f"erratum {id} needs a corrected statement or a condition")
        repaired = printed if corrected is None else corrected
        self._state("claim", id, printed, label, note, assume, where, using, f"{id}-corrected", kind)
        conditions = [*several(assume), *several(condition)]
        self._state("claim", f"{id}-corrected", repaired, label, "", conditions, where, using)

    def figure(
        self,
        id: str,
        caption: str,
        *,
        over: tuple[str | sp.Symbol, Formula | float, Formula | float],
        curves: Mapping[str, Formula | Callable[..., Any]],
        where: Mapping[str, Formula] | None = None,
        marks: Mapping[str, Formula | tuple[str, str]] | None = None,
        xlabel: str | None = None,
        ylabel: str = "",
        log: str = "",
        points: int = 200,
        entry: str | None = None,
    ) -> None:
        """Plot ``curves``, by label, ``over`` a range such as ``("t", 0, 10)``, beside the entry ``entry``.

        A curve is an expression, whose other symbols ``where`` fixes, or a function of a NumPy array.
        A mark is a value of the variable, or the labels of two curves whose crossings it shows.
        """
        if any(figure.id == id for figure in self._paper.figures):
            raise InputError(f"{self.id} already has a figure called {id}")
        if entry is not None and all(item.id != entry for item in self._paper.entries):
            raise InputError(f"figure {id} belongs to {entry!r}, which is not an earlier entry")
        if not all(isinstance(item, Mapping) for item in (curves, where or {}, marks or {})):
            raise InputError(f"`curves`, `where` and `marks` of figure {id} are dicts")
        read = self._reader().expression
        variable, low, high = read_range(over, log, points, read)
        figure = Figure(
            id=_checked_id(id),
            caption=caption,
            variable=variable,
            low=low,
            high=high,
            points=points,
            curves=tuple(read_curve(*item, read, self._formulas) for item in curves.items()),
            where=tuple(self._replacement(*item) for item in (where or {}).items()),
            marks=tuple(read_mark(*item, curves, self._expression) for item in (marks or {}).items()),
            axes=(variable if xlabel is None else xlabel, ylabel),
            log=log,
            entry=entry,
        )
        check_closed(figure, self._paper.scope)
        self._paper = replace(self._paper, figures=(*self._paper.figures, figure))

    def quote(self, id: str) -> sp.Expr:
        """The right side of an entry or the body of a formula, with definitions written out.

        Another derivation can then speak of the very same expression, in symbols and laws of the same names.
        """
        entry = next((entry for entry in self._paper.entries if entry.id == id), None)
        if entry is None or not isinstance(entry.statement, Relation):
            raise InputError(f"{self.id} has no entry {id!r} that is one comparison")
        return self._paper.scope.declaring(entry.where).unfold(entry.statement.rhs)

    def _state(
        self,
        role: Role,
        id: str,
        statement: Condition,
        label: str | None,
        note: str,
        assume: Conditions,
        where: Mapping[str, Formula] | None,
        using: str | Sequence[Hint],
        correction: str | None = None,
        kind: ErratumKind | None = None,
    ) -> None:
        reader = self._reader()
        reader.heed(assume)
        written = reader.statement(statement)
        readings = (self._property(item, where or {}) or [reader.statement(item)] for item in several(assume))
        conditions = [condition for reading in readings for condition in reading]
        fixed = tuple(self._replacement(head, body) for head, body in (where or {}).items())
        self._check_shapes(fixed, [written, *conditions])
        self._add(
            id=_checked_id(id),
            role=role,
            statement=written.map(self._formulas.unfold),
            label=label,
            note=note,
            assume=tuple(item.map(self._formulas.unfold) for item in (*conditions, *reader.declared)),
            unstated=tuple(reader.unstated),
            where=fixed,
            using=tuple(self._use(hint) for hint in ([using] if isinstance(using, str) else using)),
            formulas=self._formulas_in(written.free_symbols),
            correction=correction,
            kind=kind,
        )

    def _check_shapes(self, fixed: Sequence[Definition], statements: Sequence[Statement]) -> None:
        """Shapes must still fit once ``where`` has given values to matrices and sizes."""
        names = self._paper.scope.names
        scope = self._paper.scope.declaring(fixed)
        if not any(declared_shape(item) != matrices.SCALAR for item in scope.names.values()) and not any(
            isinstance(item, MatrixVariable) for item in names.values()
        ):
            return
        try:
            for item in fixed:
                wanted = tuple(map(scope.unfold, declared_shape(names[item.name])))
                if (found := matrices.shape(scope.unfold(item.body))) != wanted:
                    shapes = f"{matrices.describe(wanted)}, and `where` makes it {matrices.describe(found)}"
                    raise InputError(f"{item.name} is {shapes}; fix a size there too")
            for statement in statements:
                matrices.check_shapes(statement.map(scope.unfold))
        except RecursionError:
            raise InputError("`where` defines a name in terms of itself") from None

    def _size(self, value: Formula) -> sp.Expr:
        size = matrices.size(self._expression(value))
        item = self._paper.scope.names.get(str(size))
        wanted = {IsInteger(size), Relation(size, ">", sp.S.Zero)}
        if size.is_Symbol and not (isinstance(item, Variable) and wanted <= set(item.domain)):
            raise InputError(f"declare the size first: symbol({size.name!r}, integer=True, positive=True)")
        return size

    def _number(self, value: Formula, what: str) -> sp.Expr:
        expr = self._expression(value)
        if matrices.has_matrices(self._paper.scope.unfold(expr)):
            raise InputError(f"{what} cannot hold matrices")
        return expr

    def _property(self, condition: Condition, where: Mapping[str, Formula]) -> list[Statement]:
        """The assumption ``G is NBUE``, if that is what ``condition`` is."""
        match = _PROPERTY.fullmatch(condition) if isinstance(condition, str) else None
        if match is None:
            return []
        law = self._paper.scope.names.get(match[1])
        fixed = any(self._head(head)[0] == match[1] for head in where)
        if not isinstance(law, Unknown) or law.mean is None or law.given or fixed:
            raise InputError(
                f"only an arbitrary law with a mean can be assumed {match[2]}, and {match[1]} is none"
            )
        if match[2] not in PROPERTIES:
            raise InputError(f"{match[2]} is no known property of a law: choose from {', '.join(PROPERTIES)}")
        return [HasProperty(match[1], match[2])]

    def _add(self, *, id: str, label: str | None, **fields: Any) -> None:
        if any(entry.id == id for entry in self._paper.entries):
            raise InputError(f"{self.id} already has an entry called {id}")
        label = None if label is None else str(label)
        entry = Entry(id=id, label=label, section=self._section, line=_calling_line(), **fields)
        paper = replace(self._paper, entries=(*self._paper.entries, entry))
        if (entry.role != "definition" or entry.exported) and uses_probability(
            entry.statement, *entry.assume
        ):
            goal_for(paper, entry)  # a misused name is reported at the author's line
        self._paper = paper

    def _formulas_in(self, symbols: set[sp.Symbol]) -> tuple[str, ...]:
        names = {symbol.name for symbol in symbols}
        direct = [entry for entry in self._paper.entries if entry.exported and entry.id in names]
        return tuple(dict.fromkeys(name for entry in direct for name in (entry.id, *entry.formulas)))

    def _reader(self, *local: str) -> Reader:
        """Declared names, those of formulas and the ``local`` ones hide built-in names."""
        scope = self._paper.scope
        others = [Name(name=name) for name in (*self._formulas.names, *local) if name not in scope.names]
        named = scope.names.values()
        callable_ = (item for item in named if isinstance(item, Definition | Unknown) and item.parameters)
        return Reader({item.name: len(item.parameters) for item in callable_}, scope=scope.declaring(others))

    def _expression(self, value: Formula, *local: str) -> sp.Expr:
        return self._formulas.unfold(self._reader(*local).expression(value))

    def _head(self, head: str, parameters: bool | None = None) -> tuple[str, tuple[sp.Symbol, ...]]:
        """Split ``"F(t)"``. ``parameters`` says whether there must, or must not, be any."""
        match = _HEAD.fullmatch(head) if isinstance(head, str) else None
        if match and parameters in (None, bool(match[2])):
            parts = [part.strip() for part in (match[1], *(match[2] or "").split(",")) if part]
            name, *rest = (parse_expression(part, names=parts) for part in parts)
            if all(part.is_Symbol for part in (name, *rest)) and len(set(rest)) == len(rest):
                return name.name, tuple(rest)
        example = {None: "'rho' or 'F(t)'", True: "'F(t)'", False: "'rho'"}[parameters]
        raise InputError(f"expected a name such as {example}, got {head!r}")

    def _definition(self, head: str, body: Formula) -> Definition:
        name, parameters = self._head(head)
        expr = self._expression(body, *(symbol.name for symbol in parameters))
        if taken := matrices.reserved(self._paper.scope.unfold(expr)) & set(parameters):
            raise InputError(f"{taken.pop()} is a matrix or the size of one, so it cannot be a parameter")
        return Definition(name=name, parameters=parameters, body=expr)

    def _mentioned(self, definition: Definition) -> set[str]:
        free = self._paper.scope.unfold(definition.body).free_symbols - set(definition.parameters)
        return {symbol.name for symbol in free}

    def _replacement(self, head: str, body: Formula) -> Definition:
        definition = self._definition(head, body)
        old = self._paper.scope.names.get(definition.name)
        arbitrary = isinstance(old, Unknown) and not old.given
        if isinstance(old, RandomVariable):
            raise InputError(f"`where` cannot fix the random {head}; assume a law or an equation for it")
        if not (arbitrary or isinstance(old, Variable)):
            raise InputError(f"`where` fixes a declared symbol or arbitrary function, and {head} is neither")
        if len(getattr(old, "parameters", ())) != len(definition.parameters):
            raise InputError(f"{head} does not have the arguments that {definition.name} was declared with")
        return definition

    def _use(self, hint: Hint) -> Use:
        id, values = (hint, {}) if isinstance(hint, str) else hint
        entry = next((entry for entry in self._paper.entries if entry.id == id), None)
        if entry is None or entry.role == "definition":
            raise InputError(f"`using` names {id!r}, which is not an earlier claim or premise")
        if entry.correction:
            raise InputError(f"`using` names {id!r}, which is a recorded fault: use {entry.correction!r}")
        if any(isinstance(self._paper.scope.names.get(name), MatrixVariable) for name in values):
            raise InputError("`using` gives values to numbers only: fix a matrix with `where`")
        laws = [self._replacement(head, body) for head, body in values.items() if "(" in str(head)]
        if len(laws) > 1 or any(getattr(self._paper.scope.names[x.name], "kind", "") != "law" for x in laws):
            raise InputError("`using` gives values to numbers and to one law: fix a function with `where`")
        plain = (item for item in values.items() if "(" not in str(item[0]))
        numbers = ((real_symbol(name), self._number(value, "a hint")) for name, value in plain)
        return Use(id, tuple(numbers), *laws)

    def _unknown(
        self,
        head: str,
        kind: Literal["law", "continuous", "any"],
        meaning: str,
        given: Sequence[str],
        reference: Callable[..., Any] | None,
        latex: str | None,
    ) -> Unknown:
        name, parameters = self._head(head, parameters=True)
        return Unknown(
            name=name,
            meaning=meaning,
            latex=latex,
            kind=kind,
            parameters=parameters,
            given=self._given(name, given),
            reference=reference,
        )

    def _given(self, name: str, given: Sequence[str]) -> tuple[str, ...]:
        for item in several(given):
            if type(self._paper.scope.names.get(item)) not in (Variable, Unknown):
                raise InputError(f"{name} is given by {item!r}, which is not a declared symbol or function")
        return several(given)

    def _require_new(self, name: str) -> None:
        if name in self._paper.scope.names or name in self._formulas.names:
            raise InputError(f"{name} is already declared in {self.id}")
        if any(
            real_symbol(name) in entry.statement.free_symbols
            for entry in self._paper.entries
            if entry.role != "definition"
        ):
            raise InputError(f"{name} is declared after an entry that uses it")

    def _numbers(self) -> set[sp.Symbol]:
        """The symbols of all that has been said so far."""
        declared = self._paper.scope.names.values()
        said = [condition for item in declared if isinstance(item, Variable) for condition in item.domain]
        said += [part for entry in self._paper.entries for part in (entry.statement, *entry.assume)]
        return {symbol for statement in said for symbol in statement.free_symbols}

    def _declare(self, item: Name) -> None:
        self._require_new(item.name)
        if declared_shape(item) != matrices.SCALAR and real_symbol(item.name) in self._numbers():
            raise InputError(f"{item.name} is declared as a matrix after it was used as a number")
        self._paper = replace(self._paper, scope=self._paper.scope.declaring([item]))


def finished(derivation: Derivation) -> Paper:
    """All that has been declared so far."""
    return derivation._paper


def _checked_id(id: str) -> str:
    if not isinstance(id, str) or not _ID.fullmatch(id):
        raise InputError(f"an id is made of letters, digits and . _ + -, and {id!r} is not")
    return id


def _calling_line() -> int | None:
    """The line of the author's file that is being run."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_filename == __file__:
        frame = frame.f_back
    return frame and frame.f_lineno
