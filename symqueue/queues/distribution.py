"""The base of every service law and queue quantity: a law on [0, oo], used as a frozen scipy.stats law.

The public methods check arguments, shapes and errors. A subclass gives hooks, which see flat arrays of
finite times t >= 0 and return ``(values, error estimates)``, and ``_symbolic_`` hooks for closed forms.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from symqueue.claims.errors import AccuracyError, InputError, SymqueueError
from symqueue.queues.habits import expectation, logarithms
from symqueue.queues.parameters import exact, has_symbols, is_sympy, positive, whole
from symqueue.queues.quantiles import Array, Estimate, search_quantiles

__all__ = ["EPS", "AccuracyError", "Array", "Distribution", "Estimate", "NoClosedForm", "rounded"]

EPS = float(np.finfo(float).eps)


class NoClosedForm(SymqueueError):
    """A symbolic result was asked for, and there is none."""


def rounded(values: Array, ulps: float = 16) -> Estimate:
    """The estimate for a stable closed form, whose only error is rounding."""
    return values, np.where(np.isfinite(values), ulps * EPS * np.abs(values), 0.0)


class Distribution:
    """A law on [0, oo]. Numbers give floats and NumPy arrays; SymPy input gives SymPy results."""

    default_tol: float = 1e-10
    _chunk: int = 1 << 15
    """The most points that a hook is given at once."""

    @cached_property
    def parameters(self) -> tuple[Any, ...]:
        """Numbers, SymPy expressions, laws, and tuples of these. Set it: the next two follow from it."""
        return ()

    @cached_property
    def symbolic(self) -> bool:
        """Whether a parameter has free symbols, so that there are no numbers to give."""
        return any(p.symbolic if isinstance(p, Distribution) else has_symbols(p) for p in self._leaves())

    @cached_property
    def exact(self) -> bool:
        """Whether a parameter is from SymPy, if only a Rational. Moments are then SymPy's where possible."""
        return self.symbolic or any(
            p.exact if isinstance(p, Distribution) else is_sympy(p) for p in self._leaves()
        )

    @cached_property
    def mass(self) -> float:
        """P(T < oo), which is below 1 for a defective law."""
        return 1.0

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The points of positive probability, ascending, and their masses."""
        return np.empty(0), np.empty(0)

    @cached_property
    def _scale(self) -> float:
        """A typical time, where the search for a quantile starts."""
        mean = float(self._moment(1))
        return mean if 0 < mean < math.inf else 1.0

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return 0.0, math.inf

    def cdf(self, t: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """P(T <= t) within ``tol``, or an AccuracyError. ``full_output`` gives (value, error estimate)."""
        return self._curve("cdf", t, tol, full_output)

    def sf(self, t: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """P(T > t), with the arguments of ``cdf``."""
        return self._curve("sf", t, tol, full_output)

    def pdf(self, t: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """The density of the continuous part. Where it exceeds 1, or 1/mean, ``tol`` is relative to that."""
        return self._curve("pdf", t, tol, full_output)

    def logcdf(self, t: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """log P(T <= t), with the arguments of ``logsf``."""
        return self._logarithm("cdf", t, tol, full_output)

    def logsf(self, t: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """log P(T > t) within ``tol`` times the larger of 1 and its size, or an AccuracyError."""
        return self._logarithm("sf", t, tol, full_output)

    def logpdf(self, t: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """The logarithm of ``pdf``, with the arguments of ``logsf``."""
        return self._logarithm("pdf", t, tol, full_output)

    def ppf(self, q: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """The least t with P(T <= t) >= q; ``inf`` beyond the mass of a defective law."""
        return self._quantiles(q, tol, full_output, upper=False)

    def isf(self, q: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """The least t with P(T > t) <= q."""
        return self._quantiles(q, tol, full_output, upper=True)

    def median(self) -> Any:
        return self.ppf(0.5)

    def interval(self, confidence: Any, tol: float | None = None) -> tuple[Any, Any]:
        """The quantiles that leave (1 - ``confidence``)/2 on either side."""
        level = _level(confidence) if is_sympy(confidence) else _levels(confidence)
        return self.ppf((1 - level) / 2, tol), self.isf((1 - level) / 2, tol)

    def stats(self, moments: str = "mv") -> Any:
        """Those of the mean, variance, skewness and excess kurtosis that the letters of ``mvsk`` name."""
        if not (isinstance(moments, str) and moments and set(moments) <= set("mvsk")):
            raise InputError(f"moments must be letters of 'mvsk', not {moments!r}")
        parts = {
            "m": self.mean,
            "v": self.var,
            "s": lambda: self._standard(3),
            "k": lambda: self._standard(4) - 3,
        }
        found = tuple(part() for letter, part in parts.items() if letter in moments)
        return found if len(found) > 1 else found[0]

    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        tol: float | None = None,
    ) -> Any:
        """E[func(T); lb <= T <= ub], atoms included, within ``tol`` times the expectation of |func|."""
        if func is None and lb is None and ub is None:
            return self.mean()
        self._require_numbers("expectations")
        if not (func is None or callable(func)):
            raise InputError(f"func must be a function, such as lambda t: t**2, not {func!r}")
        ends = _numbers("lb and ub", [-math.inf if lb is None else lb, math.inf if ub is None else ub])
        if not ends[0] <= ends[1]:
            raise InputError(f"lb must be a number that is at most ub, not {lb} against {ub}")
        tol = 100 * self.default_tol if tol is None else self._tolerance(tol)
        with np.errstate(all="ignore"):
            value, mass = expectation(self, np.vectorize(func or float, [float]), ends[0], ends[1], tol)
        if conditional and not mass > 0:
            raise InputError(f"cannot condition on [{ends[0]:g}, {ends[1]:g}], whose probability is 0")
        return value / mass if conditional else value

    def moment(self, n: int) -> Any:
        """E[T^n], which may be ``inf``."""
        order = whole("the order of a moment", n)
        if order == 0:
            return exact(1) if self.exact else 1.0
        return self._constant(lambda: self._symbolic_moment(order), lambda: self._moment(order))

    def mean(self) -> Any:
        return self.moment(1)

    def var(self) -> Any:
        return self._constant(self._symbolic_var, self._var)

    def std(self) -> Any:
        variance = self.var()
        return variance ** exact(0.5) if is_sympy(variance) else math.sqrt(variance)

    def lst(self, s: Any) -> Any:
        """The Laplace-Stieltjes transform E[exp(-sT)], for real, complex or symbolic s."""
        if self.symbolic or is_sympy(s):
            return self._closed(self._symbolic_lst, s, self.lst)
        points = _numbers("s", s, complex if np.iscomplexobj(s) else float)
        flat = points.ravel().astype(complex)
        values = np.full(flat.shape, np.nan, complex)
        for part in self._chunks(np.isfinite(flat)):
            values[part] = self._lst(flat[part])
        if (far := flat == np.inf).any():
            values[far] = self.cdf(0.0)
        return _shaped(values if np.iscomplexobj(points) else values.real, points.shape)

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random values. ``random_state`` is a seed or a NumPy generator."""
        self._require_numbers("random values")
        shape = () if size is None else tuple(whole("size", n) for n in np.atleast_1d(size).tolist())
        if isinstance(random_state, np.random.RandomState):
            random_state = random_state.randint(2**32, size=4, dtype=np.uint32)
        try:
            rng = np.random.default_rng(random_state)
        except (TypeError, ValueError):
            raise InputError(f"random_state must be a seed or a generator, not {random_state!r}") from None
        count = math.prod(shape)
        return _shaped(np.asarray(self._sample(count, rng), float) if count else np.empty(0), shape)

    # Hooks. Give at least one of _cdf and _sf, and both to keep relative accuracy at both ends.

    def _cdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._sf(t, tol)
        return 1 - values, errors + EPS

    def _sf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._cdf(t, tol)
        return 1 - values, errors + EPS

    def _pdf(self, t: Array, tol: float) -> Estimate:
        raise NotImplementedError

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        """Quantiles at 0 < ``below`` < mass. ``above`` is 1 - ``below``; the smaller is the accurate one."""
        return search_quantiles(self, below, above, tol)

    def _lst(self, s: Array) -> Array:
        """The transform on a flat array of finite complex numbers."""
        raise NotImplementedError

    def _moment(self, n: int) -> float:
        """E[T^n] for n >= 1."""
        raise NotImplementedError

    def _var(self) -> float:
        second = self._moment(2)
        return second if math.isinf(second) else max(second - self._moment(1) ** 2, 0.0)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def _symbolic_cdf(self, t: Any) -> Any:
        """A closed form for t >= 0. By default the complement of ``_symbolic_sf``."""
        return 1 - self._symbolic_sf(t)

    def _symbolic_sf(self, t: Any) -> Any:
        if type(self)._symbolic_cdf is Distribution._symbolic_cdf:
            self._no_closed_form("distribution function")
        return 1 - self._symbolic_cdf(t)

    def _symbolic_pdf(self, t: Any) -> Any:
        self._no_closed_form("density")

    def _symbolic_quantile(self, q: Any) -> Any:
        self._no_closed_form("quantiles")

    def _symbolic_lst(self, s: Any) -> Any:
        self._no_closed_form("transform")

    def _symbolic_moment(self, n: int) -> Any:
        self._no_closed_form("moments")

    def _symbolic_var(self) -> Any:
        second = self._symbolic_moment(2)
        if second.is_infinite:
            return second
        if second.is_Piecewise:  # infinite for some parameters, where oo - oo must not be formed
            first = self._symbolic_moment(1)
            first = first.args[0].expr if first.is_Piecewise else first
            return second.func(*((e if e.is_infinite else _tidy(e - first**2), c) for e, c in second.args))
        return second - self._symbolic_moment(1) ** 2

    def _no_closed_form(self, what: str) -> NoReturn:
        raise NoClosedForm(f"{self._name()} has no closed form for its {what}; give numbers, not symbols")

    def _name(self) -> str:
        return "this law" if type(self).__repr__ is object.__repr__ else repr(self)

    def _require_numbers(self, what: str) -> None:
        if self.symbolic:
            raise InputError(f"{what} need numbers, but {self._name()} has symbolic parameters")

    def _leaves(self) -> Iterator[Any]:
        pending = list(self.parameters)
        while pending:
            if isinstance(item := pending.pop(), tuple | list):
                pending.extend(item)
            else:
                yield item

    def _chunks(self, chosen: Array) -> Iterator[Array]:
        index = np.flatnonzero(chosen)
        return (index[i : i + self._chunk] for i in range(0, index.size, self._chunk))

    def _tolerance(self, tol: float | None) -> float:
        return self.default_tol if tol is None else float(positive("tol", tol))

    def _constant(self, closed: Callable[[], Any], numeric: Callable[[], float]) -> Any:
        if self.exact:
            try:
                return _tidy(closed())
            except NoClosedForm:
                if self.symbolic:
                    raise
        try:
            return float(numeric())
        except OverflowError:
            return math.inf

    def _closed(self, form: Callable[[Any], Any], x: Any, numeric: Callable[[Any], Any]) -> Any:
        """A closed form at x, or at each entry of it; a number if there is none and no symbol either."""
        if not is_sympy(x) and np.ndim(x):
            entries = np.asarray(x, object)
            return np.array([self._closed(form, e, numeric) for e in entries.flat]).reshape(entries.shape)
        try:
            return _tidy(form(x if is_sympy(x) else exact(_numbers("the argument", x))))
        except NoClosedForm:
            if self.symbolic or has_symbols(x):
                raise
            return numeric(float(x) if x.is_extended_real else complex(x))

    def _curve(self, kind: str, t: Any, tol: float | None, full_output: bool) -> Any:
        tol = self._tolerance(tol)
        before = int(kind == "sf")
        if self.symbolic or is_sympy(t):
            form = getattr(self, f"_symbolic_{kind}")
            value = self._closed(
                lambda x: exact(before) if x.is_extended_negative else form(x),
                t,
                lambda x: self._curve(kind, x, tol, False),
            )
            return (value, tol if isinstance(value, float) else 0.0) if full_output else value
        times = _numbers("t", t)
        flat = times.ravel()
        values, errors = np.where(flat < 0, float(before), np.nan), np.where(np.isnan(flat), np.nan, 0.0)
        if (far := flat == np.inf).any():
            values[far] = {"cdf": self.mass, "sf": 1 - self.mass, "pdf": 0.0, "pmf": 0.0}[kind]
        for part in self._chunks((flat >= 0) & ~far):
            value, error = getattr(self, f"_{kind}")(flat[part], tol)
            self._require_accuracy(kind, flat[part], value, np.broadcast_to(error, part.shape), tol)
            values[part], errors[part] = np.clip(value, 0, None if kind == "pdf" else 1), error
        return _result(values, errors, times.shape, full_output)

    def _logarithm(self, kind: str, t: Any, tol: float | None, full_output: bool) -> Any:
        tol = 1e4 * self.default_tol if tol is None else self._tolerance(tol)
        if self.symbolic or is_sympy(t):
            import sympy as sp

            value = getattr(self, kind)(t)
            if isinstance(value, float):
                return self._logarithm(kind, float(t), tol, full_output)
            value = np.frompyfunc(lambda entry: sp.expand_log(sp.log(entry)), 1, 1)(value)
            return (value, 0.0) if full_output else value
        times = _numbers("t", t)
        return _result(*logarithms(self, kind, times.ravel(), tol), times.shape, full_output)

    def _standard(self, n: int) -> Any:
        """E[((T - mean)/std)^n]."""
        mean, variance, highest = self.mean(), self.var(), self.moment(n)
        if variance == 0 or (not has_symbols(variance) and math.isinf(variance)):
            return math.nan
        if not has_symbols(highest) and math.isinf(highest):
            return highest
        if not is_sympy(highest) and mean > 30 * math.sqrt(variance):  # the raw moments would cancel
            std = math.sqrt(variance)
            return self.expect(lambda t: ((t - mean) / std) ** n)
        central = sum(math.comb(n, k) * self.moment(k) * (-mean) ** (n - k) for k in range(n + 1))
        return _tidy(central / self.std() ** n) if is_sympy(central) else central / self.std() ** n

    def _require_accuracy(self, kind: str, t: Array, values: Array, errors: Array, tol: float) -> None:
        failed = ~(errors <= tol) | np.isnan(values)
        if kind == "pdf" and failed.any():
            failed = ~(errors <= tol * np.maximum(np.abs(values), max(1, 1 / self._scale)))
        if failed.any():
            worst = np.argmax(np.where(failed, np.nan_to_num(errors, nan=np.inf), -1))
            raise AccuracyError(
                f"{kind}({t[worst]:.12g}) = {values[worst]:.12g} reached an estimated error of "
                f"{errors[worst]:.1e}, not tol = {tol:g}; a larger tol accepts it"
            )

    def _quantiles(self, q: Any, tol: float | None, full_output: bool, upper: bool) -> Any:
        tol = self._tolerance(tol)
        if self.symbolic or is_sympy(q):
            value = self._closed(
                lambda x: self._symbolic_quantile(1 - _level(x) if upper else _level(x)),
                q,
                lambda x: self._quantiles(x, tol, False, upper),
            )
            return (value, 0.0) if full_output else value
        levels = _levels(q)
        flat = levels.ravel()
        below, above = (1 - flat, flat) if upper else (flat, 1 - flat)
        low, high = self.support()
        values = np.where(
            below == 0, low, np.where(np.isnan(flat), np.nan, high if self.mass == 1 else np.inf)
        )
        errors = np.where(np.isnan(flat), np.nan, 0.0)
        for part in self._chunks((below > 0) & (above > 0 if self.mass == 1 else below < self.mass)):
            values[part], errors[part] = self._quantile(below[part], above[part], tol)
        return _result(values, errors, levels.shape, full_output)


def _level(q: Any) -> Any:
    if q.is_negative or (q - 1).is_positive:
        raise InputError(f"a probability must lie in [0, 1], not {q}")
    return q


def _levels(q: Any) -> Array:
    levels = _numbers("a probability", q)
    if (outside := (levels < 0) | (levels > 1)).any():
        raise InputError(f"a probability must lie in [0, 1], not {levels[outside][0]:g}")
    return levels


def _numbers(name: str, values: Any, dtype: type = float) -> Array:
    try:
        if values is None or isinstance(values, str) or (dtype is float and np.iscomplexobj(values)):
            raise TypeError
        return np.asarray(values, dtype)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number or an array of them, not {values!r}") from None


def _shaped(values: Array, shape: tuple[int, ...]) -> Any:
    return values.reshape(shape) if shape else values.item()


def _result(values: Array, errors: Array, shape: tuple[int, ...], full_output: bool) -> Any:
    return (_shaped(values, shape), _shaped(errors, shape)) if full_output else _shaped(values, shape)


def _tidy(expr: Any) -> Any:
    """The shorter of a formula and its factored form. ``simplify`` is slow, and its results less plain."""
    import sympy as sp

    expr = sp.sympify(expr, strict=True)
    if expr.has(sp.Piecewise, sp.Integral, sp.Sum, sp.oo) or sp.count_ops(expr) > 400:
        return expr
    # Powers and functions are frozen: factor would take exp(-1000*t) for a polynomial of degree 1000.
    opaque = expr.atoms(sp.Function) | {
        p for p in expr.atoms(sp.Pow) if not (p.exp.is_Integer and abs(p.exp) < 13)
    }
    names = {part: sp.Dummy() for part in sp.ordered(opaque)}
    factored = sp.factor(expr.xreplace(names)).xreplace({dummy: part for part, dummy in names.items()})
    return min(factored, expr, key=sp.count_ops)
