"""Averages over the walks: the moment generating function, moments, cumulants and the law of the state.

Each holds at a finite duration and in the limit, so each has one table of routes, over the methods of
``finite`` and of ``absorbing``.

A module holds the public functions, the questions that they pose, and those tables.
"""
