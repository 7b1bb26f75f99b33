"""The cross-check: seeded random models and questions, with every route held against the reference.

Run it at length with ``python -m tests.crosscheck --seed 1 --comparisons 50000``.
"""
