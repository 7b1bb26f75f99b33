"""How ``prove`` decides a claim.

The ``claim`` and its ``conditions`` are read into a ``fragment``. ``cases`` splits it until no branch, floor
or absolute value is left, and each case has a ``region`` of the symbols. ``signs`` proves signs there, by Z3
in ``solver``, with which ``positive`` brings powers and logarithms to one form. ``sums`` closes sums.

What is left of an identity is zero in a field, or obeys a recurrence: with constant coefficients in
``recurrence``, and with rational ones in ``hypergeometric`` and ``telescoping``. ``inequalities`` are signs.

Numbers serve only to find a ``counterexample``. ``replay`` checks it on the claim as it was written, and
``net`` looks for one there before "proved".
"""
