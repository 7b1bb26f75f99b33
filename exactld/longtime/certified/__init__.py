"""The certified engine for long times: digits with proved bounds, and no characteristic polynomial.

``roots`` encloses the Perron root of each class between Collatz–Wielandt bounds, in floats where those are
enough and in balls beyond. ``supremum`` gets the rate function from such values alone, by convexity.

``vectors`` adds the Perron vectors, from which the cumulants, driven chain, saddle point and prefactor
follow. So does the rate of several counts or classes, in ``joint_supremum``, on a face of its ``support``.
"""
