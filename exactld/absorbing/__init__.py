"""The total of a walk that runs to its stop, or for ever: what n = oo means.

``settling`` turns a marked graph into one in which every walk ends in an absorbing state, or says why the
total has no limit. The sum over all lengths of walk is then the resummation at z = 1, a rational function.

``convergence`` finds the tilts for which that sum converges, and ``totals`` gives the MGF and the moments.
``law`` reads probabilities off the rational function, and ``digits`` finds them in balls.
"""
