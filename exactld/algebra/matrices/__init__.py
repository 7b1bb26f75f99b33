"""Characteristic polynomials and linear systems over a field, and estimates of their size.

A matrix is a list of sparse rows. One of plain numbers goes to FLINT whole, and one in a few variables is
interpolated from such matrices. The rest take algorithms that avoid division.

FLINT ends the process when it runs out of memory, so ``size`` bounds a result before it is formed.
"""
