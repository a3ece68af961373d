"""The public ``lambdify``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from math import prod
from typing import Any

import numpy as np
from mpmath import mp

from symqueue.claims.errors import InputError
from symqueue.codegen.calling import labels
from symqueue.codegen.calling.arguments import Arguments, listed, name_of
from symqueue.codegen.calling.outputs import Outputs, written_to
from symqueue.codegen.calling.unguarded import Unguarded
from symqueue.codegen.graph.describe import UnsupportedError
from symqueue.codegen.graph.names import identifiers
from symqueue.codegen.runtime.function import Backend, CallError, Foreign, Function, Options, compiled


def lambdify(
    args: Any,
    expr: Any,
    modules: Any = None,
    printer: Any = None,
    use_imps: bool = True,
    dummify: bool = False,
    cse: Any = False,
    docstring_limit: int | None = 1000,
    *,
    backend: Backend = "auto",
    rtol: float = 1e-12,
    atol: float = 0.0,
    threads: int | None = None,
    assume: Any = (),
) -> Lambdified:
    """Compile ``expr``, or a list, tuple or matrix, into a function of ``args``, as ``sympy.lambdify`` does.

    At finite real arguments each value is within ``rtol`` of the true one, if that is a normal double, or
    else within ``atol``; a point where this cannot be shown gives an ``AccuracyWarning``. A removable 0/0
    point gives its limit. Poles, divergence and points outside the real domain give inf or nan. What the
    guarantee cannot cover, such as complex numbers, is computed by SymPy's function, with one warning.

    ``backend`` is ``"c"``, ``"numpy"``, ``"mpmath"`` (every point in high precision; ``mpf`` arguments give
    an ``mpf``) or ``"auto"``, which is C if there is a compiler. Large arrays use up to ``threads`` threads.
    ``assume`` gives the laws of random variables, as ``"X ~ Exponential(rate=mu)"``.

    >>> import sympy as sp
    >>> x = sp.Symbol("x")
    >>> lambdify(x, (sp.exp(x) - 1) / x)([0, 1e-20]).tolist()
    [1.0, 1.0]
    """
    args = listed(args)
    if assume not in ((), []):
        from symqueue.prove.named.formulas import compilable  # which loads the provers

        expr = compilable(args, expr, assume)
    names = tuple(name_of(arg, position) for position, arg in enumerate(args))
    theirs = {"printer": printer, "use_imps": use_imps, "dummify": dummify, "cse": cse}
    unguarded = Unguarded(args, expr, modules, theirs | {"docstring_limit": docstring_limit})
    options = Options.checked(
        "mpmath" if unguarded.multiprecision and backend == "auto" else backend, rtol, atol, threads
    )
    unguarded.reason = unguarded.redefinition()
    if unguarded.reason is None:
        try:
            arguments, outputs = Arguments(args), Outputs(expr, names)
            entries = arguments.in_symbols(outputs.entries, algebra=outputs.algebra)
            outputs.entries = []
            function = compiled(arguments.symbols, entries, outputs.shape, options)
            return Lambdified(names, options, unguarded, (arguments, function, outputs))
        except UnsupportedError as error:
            unguarded.take_over(error)
        except RecursionError:
            raise InputError("the expression is nested too deeply to compile") from None
    return Lambdified(names, options, unguarded, None)


class Lambdified:
    """What :func:`lambdify` returns. ``args`` are the names of its arguments.

    ``backend`` is the one in use, or ``"sympy"`` if no call has the guarantee.
    """

    # Each instance has its own __call__, so that a call can enter C without running any Python.
    __slots__ = ("__call__", "__dict__", "__weakref__")
    __call__: Callable[..., Any]
    __name__ = "lambdified"

    def __init__(
        self,
        args: tuple[str, ...],
        options: Options,
        unguarded: Unguarded,
        parts: tuple[Arguments, Function, Outputs] | None,
    ) -> None:
        self.args, (self.rtol, self.atol) = args, options.tolerance
        self._options, self._unguarded, self._parts = options, unguarded, parts
        self.backend, self.__call__ = "sympy", self._call
        if parts is not None:
            arguments, function, outputs = parts
            self.backend, self._flat = function.backend, arguments.widths == [-1] * len(args)
            if not unguarded.multiprecision and not (self._flat and outputs.bare):
                self._entry, self.__call__ = function.entry(_declined), self._unpack_and_enter
            if arguments.widths is not None and (outputs.bare or outputs.sequence):
                self.__call__ = function.entry(self.__call__, arguments.widths, outputs.sequence)

    def _unpack_and_enter(self, /, *args: Any, **named: Any) -> Any:
        """The short way for numbers in any nesting."""
        arguments, _, outputs = self._parts  # type: ignore[misc]
        if not named and len(args) == len(self.args):
            try:
                values = self._entry(*(args if self._flat else arguments.unpacked(args)))
            except Foreign:
                values = None
            if values is not None:
                return values if outputs.bare else outputs.arranged(values)
        return self._call(*args, **named)

    def _call(self, /, *args: Any, out: Any = None, **named: Any) -> Any:
        if named or len(args) != len(self.args):
            args = self._bound(args, named)
        try:
            if self._parts is None:
                raise Foreign(self._unguarded.reason)
            arguments, function, outputs = self._parts
            values = args if self._flat else arguments.unpacked(args)
            if labels.is_labelled(values):
                rows = labels.applied(function, len(function.shape), prod(function.shape), values)
                result = outputs.labelled(rows)
            elif self._unguarded.multiprecision and out is None and not any(map(np.ndim, values)):
                result = outputs.arranged(function.at_working_precision(values, real_only=True))
                result = mp.matrix(result.tolist()) if outputs.bare and len(outputs.shape) == 2 else result
            elif outputs.bare:
                return function(*values, out=out)
            else:
                result = outputs.arranged(function(*values))
        except Foreign as reason:
            result = self._unguarded(str(reason), args)
        return result if out is None else written_to(out, result)

    def _bound(self, args: Sequence[Any], named: dict[str, Any]) -> tuple[Any, ...]:
        if len(args) > len(self.args) or sorted(named) != sorted(self.args[len(args) :]):
            given = ", ".join([f"{len(args)} by position", *named])
            raise CallError(f"the function takes the arguments ({', '.join(self.args)}), got {given}")
        return *args, *(named[name] for name in self.args[len(args) :])

    @property
    def __signature__(self) -> Signature:
        """What ``inspect`` and ``scipy.optimize.curve_fit`` see, in names that Python accepts."""
        spelt = identifiers(["out", *self.args])[1:]
        kind = Parameter.POSITIONAL_OR_KEYWORD if tuple(spelt) == self.args else Parameter.POSITIONAL_ONLY
        out = Parameter("out", Parameter.KEYWORD_ONLY, default=None)
        return Signature([*(Parameter(name, kind) for name in spelt), out])

    def __reduce__(self) -> tuple[Any, ...]:
        return Lambdified, (self.args, self._options, self._unguarded, self._parts)

    def __repr__(self) -> str:
        promise = "no guarantee" if self._parts is None else f"rtol={self.rtol:g}"
        return f"<function of ({', '.join(self.args)}), backend={self.backend!r}, {promise}>"


def _declined(*args: Any) -> None:
    return None
