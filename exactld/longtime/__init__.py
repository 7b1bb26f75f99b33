"""Results for long times: the dominant eigenvalue, and all that follows from it.

Z_n(s) grows like the largest Perron root among the classes that the start reaches. Its logarithm is the SCGF
λ(s), or in continuous time the root itself is.

The derivatives of λ at 0 are the scaled cumulants, and its Legendre transform is the rate function. The
Perron vectors give the saddle point of the action, the driven chain, and the factors in front of the
exponentials.
"""
