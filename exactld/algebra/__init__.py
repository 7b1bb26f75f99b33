"""Exact algebra on FLINT, with SymPy at the border. It knows nothing of Markov chains, or of time.

SymPy is slow on large rational functions, and cannot always tell when one is zero. So a job converts its
input once into a field of FLINT polynomials, in which equality is decided, works there, and converts the
answer back. Symbols stand for real numbers, and nothing here calls ``simplify``.

``fields`` is that conversion and its arithmetic, ``matrices`` the linear algebra over it, and ``sequences``
the step from a rational function to a formula in n. ``numeric`` gives digits with proved bounds, and
``expressions`` holds the SymPy classes for what radicals cannot say.
"""
