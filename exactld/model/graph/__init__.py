"""The marked graph: the one form in which every engine sees a model.

It has numbered states, and arrays of edges, each with a weight and with the ``Increment`` that it adds to the
counts. Parallel edges are channels, and an increment may be random. The ``Clock`` owns all that differs
between steps and continuous time.

``tilting`` turns the graph into the matrix W. Counting ``words`` and ``lumping`` are functions from one
marked graph to another, so whatever reads a graph gets them for free.
"""
