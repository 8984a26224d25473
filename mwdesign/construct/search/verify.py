"""From a candidate to a bank, which the analysis must find to be all that was asked for."""

from __future__ import annotations

import numpy as np

from mwdesign.analysis.mask import standardize
from mwdesign.analysis.smoothness.sobolev import converges, exponent
from mwdesign.analysis.sum_rules.balanced import balanced_rules
from mwdesign.analysis.sum_rules.order import sum_rules
from mwdesign.analysis.symmetry import symmetries
from mwdesign.construct.balancing import balancing_basis
from mwdesign.construct.completion.wavelets import complete
from mwdesign.construct.search.climb import Candidate
from mwdesign.construct.search.manifold import manifold_of
from mwdesign.construct.search.request import Request
from mwdesign.core.bank import FilterBank
from mwdesign.core.coefficients import Coefficients
from mwdesign.core.rounding import FULL_ACCURACY
from mwdesign.errors import ConvergenceError
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import orthogonality_error

#: The sum rules of a result hold to this, per coefficient, and not only to a table's rounding.
_STRICT = 1e-12
#: The next sum rule must fail by this much. An exponent creeps up to the order by nearly meeting
#: it, and then jumps if the taps are rounded. The family of the next order has the real thing.
_CLEAR_FAILURE = 1e-6
#: The search and the analysis agree on an exponent to this, even at a multiple eigenvalue.
_SAME_EXPONENT = 1e-4


def verified_bank(candidate: Candidate, request: Request) -> FilterBank | None:
    """The polished and completed bank, or None if it misses anything."""
    manifold = manifold_of(candidate.family)
    h = manifold.taps(manifold.polish(candidate.x))
    if request.objective == "sobolev" and not request.symmetric:
        h = _standard_form(h)
    h = np.pad(h, ((0, request.taps - len(h)), (0, 0), (0, 0))) + 0.0  # + 0.0 turns -0.0 into 0.0
    if orthogonality_error(h) > FULL_ACCURACY or not _scaling_filter_passes(h, candidate, request):
        return None
    try:
        g = complete(Coefficients(h)).g
    except ConvergenceError:
        return None
    # For an odd length, symmetric wavelets sometimes need one tap more than was allowed.
    if len(g) > len(h) or orthogonality_error(h, g) > FULL_ACCURACY:
        return None
    if request.symmetric and not all(symmetries(h) + symmetries(h, g)):
        return None
    return FilterBank(h, g, name=request.name, reference=request.command)


def _standard_form(h: Array) -> Array:
    """The exponent leaves direction and basis open, so that every seed would show another bank.

    The energy comes early, as in Daubechies' filters, and the φ_i are pulses from left to right.
    """
    if np.average(np.arange(len(h)), weights=(h**2).sum(axis=(1, 2))) > (len(h) - 1) / 2:
        h = h[::-1]
    q = balancing_basis(h) if h.shape[1] > 1 else np.eye(1)
    return q @ h @ q.T


def _scaling_filter_passes(h: Array, candidate: Candidate, request: Request) -> bool:
    mask = standardize(h, _STRICT)
    rules = sum_rules(mask)
    # For an orthogonal H, a convergent cascade makes the shifts of φ orthonormal, and so the
    # exponent is the true one and not a bound.
    return (
        rules.order >= request.least_order
        and rules.failure > _CLEAR_FAILURE
        and balanced_rules(h, mask, rules.order) >= request.balanced
        and converges(rules)
        and exponent(rules) > candidate.exponent - _SAME_EXPONENT
    )
