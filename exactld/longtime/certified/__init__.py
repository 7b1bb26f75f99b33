"""The certified engine for long times: digits with proved bounds, and no characteristic polynomial.

``roots`` encloses the Perron root of each class between Collatz–Wielandt bounds, in floats where those are
enough and in balls beyond. ``legendre`` gets the rate function from such values alone, by convexity.

``vectors`` adds the Perron vectors, from which the cumulants, driven chain, saddle point and prefactor
follow. Each job is a ``Question``, which an ``OnDemand`` number asks at whatever precision it is evaluated.
"""
