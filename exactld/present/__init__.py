"""Output for people: derivations, LaTeX, notebook display and plots.

A formula that is right but cannot be read is of no use in a paper. ``typeset`` names the long and repeated
parts of a formula and breaks its lines, and ``export`` applies that to any result.

``derivation`` tells how a closed form comes about, and ``plot`` draws. Users' labels stay text throughout.
"""
