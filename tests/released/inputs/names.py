"""A name that a derivation declares hides a built-in one, whenever that was added."""

from symqueue import Derivation

CONSTANTS = ["Catalan", "EulerGamma"]
FUNCTIONS = ["bernoulli", "erfinv", "betainc", "hyp1f1", "asec", "P", "Var", "Cov", "Indicator"]

symbols = Derivation("as-symbols")
for name in CONSTANTS + FUNCTIONS:
    symbols.symbol(name, domain=f"{name} > 2")
symbols.claim("free", " + ".join(CONSTANTS + FUNCTIONS) + " > 22")
symbols.erratum("unbounded", printed="Catalan < 3", condition="Catalan < 5/2")
symbols.claim("fixed", "EulerGamma = 3", where={"EulerGamma": 3})

definitions = Derivation("as-definitions")
definitions.define("EulerGamma", "7")
definitions.formula("Catalan", "2*x")
for name in FUNCTIONS:
    definitions.define(f"{name}(x)", "x + 1")
definitions.claim("constants", "EulerGamma*Catalan = 14*x")
definitions.claim("functions", " + ".join(f"{name}(2)" for name in FUNCTIONS) + " = 27")

unknowns = Derivation("as-unknowns")
unknowns.symbol("t", nonnegative=True)
unknowns.law("P(t)")
unknowns.function("bernoulli(t)")
unknowns.define("twice(Catalan)", "2*Catalan")
unknowns.claim("parameter", "twice(3) = 6")
unknowns.claim("law", "0 <= P(t) <= 1")
unknowns.claim("function", "bernoulli(2) = 4", where={"bernoulli(t)": "t^2"})
unknowns.claim("euler", "log(E) = 1")
