"""Exact formulas for the fluctuations of Markov chains.

Make a ``Chain``, say what to count on it, and pass that ``Observable`` to a function: ``mgf`` for the moment
generating function in closed form, ``scgf`` and ``rate_function`` for large deviations, ``derive`` for LaTeX.

Results are SymPy expressions with no floats in them. ``prove`` compares one with a formula of your own, for
every n. The method is that of G. Carugno, P. Vivo and F. Coghi, arXiv:2201.00582.
"""

import sys

from exactld import released as _released
from exactld.algebra.expressions.certified import certified
from exactld.algebra.expressions.determinant import Determinant as UnexpandedDeterminant
from exactld.algebra.expressions.finite_sum import Sum as FiniteSum
from exactld.algebra.expressions.finite_sum import binomial as WholeBinomial
from exactld.algebra.expressions.functions import ComplexSqrt
from exactld.algebra.expressions.functions import KroneckerDelta as ArrayDelta
from exactld.algebra.expressions.lambdifying import lambdify
from exactld.algebra.expressions.largest_root import LargestRoot
from exactld.algebra.expressions.legendre_transform import Curvature, LegendreTransform, Maximizer
from exactld.algebra.expressions.long_numbers import LongInteger
from exactld.algebra.expressions.long_numbers import Rational as LongRational
from exactld.algebra.expressions.on_demand import OnDemand
from exactld.algebra.expressions.residue_sum import ResidueSum
from exactld.algebra.expressions.spectral_radius import SpectralRadius
from exactld.errors import ExactLDError, InputError, InputWarning, LimitError
from exactld.expectations.mgf import mgf, mgf_sum
from exactld.expectations.moments import cumulant, moment
from exactld.expectations.states import hitting_probability, state_law, transition_matrix
from exactld.expectations.transforms import generating_function, laplace_transform
from exactld.finite.count_matrices import CountMatrix, count_matrices
from exactld.finite.decomposition import Eigenspace, SpectralDecomposition, spectral_decomposition
from exactld.finite.theta import theta, theta_formula
from exactld.finite.theta_sum import ThetaSum
from exactld.laws.density import Density, density
from exactld.laws.distribution import Distribution, InfiniteLaw, distribution
from exactld.laws.tails import probability, tail
from exactld.limit import limits
from exactld.longtime.action import Action, action
from exactld.longtime.cumulants import scaled_cumulant
from exactld.longtime.joint_rate import JointRate
from exactld.longtime.pair_rate import pair_rate
from exactld.longtime.prefactor import prefactor
from exactld.longtime.rate import rate_function
from exactld.longtime.saddle import SaddlePoint, driven_chain, saddle_point
from exactld.longtime.scgf import scgf
from exactld.longtime.sharp_tail import tail_asymptotic
from exactld.model import gallery as models
from exactld.model.chain import Chain, CommunicatingClass
from exactld.model.continuous import ContinuousChain
from exactld.model.counting import (
    activity,
    current,
    entropy_production,
    flux,
    joint,
    observable,
    occupation,
    pair_measure,
    state_observable,
    word_count,
)
from exactld.model.graph.words import Prefix
from exactld.model.observable import Observable
from exactld.model.stopped_counts import hitting_time, passage_time, return_time, until, waiting_time
from exactld.model.views import lump, tilted_matrix
from exactld.present import notebook as _notebook
from exactld.present import plot
from exactld.present.derivation.assembly import derive
from exactld.present.derivation.result import Derivation, Step
from exactld.present.export import latex
from exactld.proof.prove import prove
from exactld.proof.report import Check, Verification
from exactld.proof.result import Proof
from exactld.proof.verify import verify
from exactld.readers.files import read_chain
from exactld.records import publish as _publish
from exactld.symbols import c, n, s, t, z

__version__ = "0.2.0"

sys.modules[f"{__name__}.models"] = models  # for "from exactld.models import ring"
sys.modules[f"{__name__}.plot"] = plot
_notebook.install()
_released.install()

__all__ = [
    "Action",
    "ArrayDelta",
    "Chain",
    "Check",
    "CommunicatingClass",
    "ComplexSqrt",
    "ContinuousChain",
    "CountMatrix",
    "Curvature",
    "Density",
    "Derivation",
    "Distribution",
    "Eigenspace",
    "ExactLDError",
    "FiniteSum",
    "InfiniteLaw",
    "InputError",
    "InputWarning",
    "JointRate",
    "LargestRoot",
    "LegendreTransform",
    "LimitError",
    "LongInteger",
    "LongRational",
    "Maximizer",
    "Observable",
    "OnDemand",
    "Prefix",
    "Proof",
    "ResidueSum",
    "SaddlePoint",
    "SpectralDecomposition",
    "SpectralRadius",
    "Step",
    "ThetaSum",
    "UnexpandedDeterminant",
    "Verification",
    "WholeBinomial",
    "action",
    "activity",
    "c",
    "certified",
    "count_matrices",
    "cumulant",
    "current",
    "density",
    "derive",
    "distribution",
    "driven_chain",
    "entropy_production",
    "flux",
    "generating_function",
    "hitting_probability",
    "hitting_time",
    "joint",
    "lambdify",
    "laplace_transform",
    "latex",
    "limits",
    "lump",
    "mgf",
    "mgf_sum",
    "models",
    "moment",
    "n",
    "observable",
    "occupation",
    "pair_measure",
    "pair_rate",
    "passage_time",
    "plot",
    "prefactor",
    "probability",
    "prove",
    "rate_function",
    "read_chain",
    "return_time",
    "s",
    "saddle_point",
    "scaled_cumulant",
    "scgf",
    "spectral_decomposition",
    "state_law",
    "state_observable",
    "t",
    "tail",
    "tail_asymptotic",
    "theta",
    "theta_formula",
    "tilted_matrix",
    "transition_matrix",
    "until",
    "verify",
    "waiting_time",
    "word_count",
    "z",
]

_publish(globals())
