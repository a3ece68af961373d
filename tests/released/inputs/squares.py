from symqueue import Derivation

paper = Derivation("squares", title="Squares")
paper.symbol("x", "a length", positive=True)
paper.formula("square", "x^2 + 2*x + 1", label="1")
paper.claim("expansion", "(x + 1)^2 = square", label="1")
paper.erratum("difference", printed="(x - 1)^2 = x^2 - 1", corrected="(x - 1)*(x + 1) = x^2 - 1")
paper.figure("growth", "The square.", over=("x", 0, 2), curves={"square": "square"}, points=10)
