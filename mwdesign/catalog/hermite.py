"""The cubic Hermite splines, with the dual that `complete` designs for them."""

from mwdesign.catalog.printed import matrices, mirrored
from mwdesign.core.bank import FilterBank, changed
from mwdesign.core.coefficients import as_coefficients

_REFERENCE = "The cubic Hermite splines, with the dual of complete(h, dual_order=2)"


def hermite_bank() -> FilterBank:
    """φ_1(2) = φ_2'(2) = 1, and all other values and slopes at the integers are zero."""
    from mwdesign.construct.duals.biorthogonal import with_designed_dual

    # The entries are the values and half the slopes of φ half a step before its centre, and at it.
    h = mirrored(matrices("sqrt(2)/16", "4, 6; -1, -1", "8, 0; 0, 4"), 3)
    bank = with_designed_dual(as_coefficients(h, "H"), 2, "hermite")
    return changed(bank, reference=_REFERENCE)
