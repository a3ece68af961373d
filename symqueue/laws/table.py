"""Every law, by name."""

from symqueue.laws import continuous, discrete
from symqueue.laws.schema import Law

LAWS: dict[str, Law] = {law.name: law for law in (*continuous.DECLARED, *discrete.DECLARED)}
