"""The derivation of Z_n(s) for one chain, as steps that could stand in a paper.

The first steps go from the tilted matrix to the sums over count matrices. The later ones resum those, close
the contour and compare with the spectrum. Every formula in them is computed for the chain at hand.

The steps are worded for discrete time, and ``continuous_steps`` replaces what reads differently for rates.
"""

from exactld.present.derivation.assembly import derive
from exactld.present.derivation.result import Derivation, Step

__all__ = ["Derivation", "Step", "derive"]
