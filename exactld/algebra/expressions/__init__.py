"""Our SymPy classes: sums over roots, largest roots and Legendre transforms.

SymPy's own ``RootSum`` differentiates wrongly in a parameter of its polynomial, and ``CRootOf`` takes no
parameters at all. These classes stand in for them, and support what people do to a formula: ``subs``,
``diff``, ``evalf``, ``lambdify``, LaTeX and pickling.

Each is a ``RootBinder``, and gets its digits from ball arithmetic through a method ``_ball``.
"""
