"""Chains, observables, and the marked graph that they compile to.

A ``Chain`` and an ``Observable`` are what users hold. Their ``input`` is checked here, once, and the later
layers take it as valid.

Those layers read only ``graph_of(obs)``: numbered states, and edges with a weight and a value. Whether the
edges are channels, the states stand for unfinished words, or time is continuous, is the graph's own affair.
"""
