"""Four independent ways to Z_n = u·Wⁿ·v.

``combinatorial`` adds up the Θ_T sum, and ``residue`` resums it and takes the contour integral. ``spectral``
decomposes W into projectors, and ``transfer`` multiplies by it.

The four never call each other, or their agreement would prove nothing. ``choice`` picks the quickest.
"""
