"""Numbers with proved error bounds, from Arb's ball arithmetic.

A ball is a midpoint and a radius, and every operation returns a ball that holds the true result. To get D
digits, evaluate at rising precision until the ball is narrow enough.

A ball that excludes zero proves that a quantity is not zero. No ball proves that it is: that takes algebra.
"""
