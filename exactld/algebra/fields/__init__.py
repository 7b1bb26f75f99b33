"""Fields in which a given set of SymPy expressions can be added, divided and compared exactly.

exp(s), exp(-s) and exp(s/2) are not independent, and neither are sqrt(2) and sqrt(8). ``generators`` picks
quantities of which all the expressions are rational functions. A ``Tower`` is the polynomial ring in those,
with a relation for each algebraic one, and an ``Element`` is a quotient in lowest terms.

``Field`` is the way in, and ``Formatter`` the way out: it collects and factors as a person would.
"""
