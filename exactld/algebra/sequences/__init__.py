"""From a rational function R(x) to the sum of the residues of xⁿ·R(x), or of exp(x·t)·R(x).

Each irreducible factor of the denominator gives a ``Mode``, whose amplitudes are found modulo that factor,
so no root is ever solved for. An ``ExponentialSum`` is a sum of modes.

``closed_form`` writes it out for either ``Kernel``: in radicals up to degree two, and beyond that as a sum
over roots. ``powering`` reaches one far term without any of this.
"""
