"""Handing a scalar bank to PyWavelets."""

from __future__ import annotations

from typing import Any

import numpy as np

from mwdesign.api.coercion import as_bank
from mwdesign.errors import InvalidFilterError
from mwdesign.transform.stage import checked_orthogonality


def to_pywt(bank: Any) -> Any:
    """A bank of multiplicity 1 as a `pywt.Wavelet`.

    Parameters
    ----------
    bank : FilterBank, str or array_like
        A real, orthogonal scalar bank. An H alone is completed.

    Returns
    -------
    pywt.Wavelet
        With H and G as its reconstruction filters. An odd number of taps gets a zero at the end.

    Examples
    --------
    >>> import pywt
    >>> wavelet = to_pywt("db2")
    >>> pywt.idwt(*pywt.dwt([1, 2, 3, 4], wavelet), wavelet).round(12)
    array([1., 2., 3., 4.])
    """
    import pywt

    bank = as_bank(bank)
    complex_taps = np.iscomplexobj(bank.h) or np.iscomplexobj(bank.g)
    if bank.multiplicity != 1 or complex_taps:
        fault = "is complex" if complex_taps else f"has multiplicity {bank.multiplicity}"
        raise InvalidFilterError(
            f"PyWavelets takes only real filters of multiplicity 1, and this bank {fault}. "
            "Use mwdesign.wavedec, which takes any bank."
        )
    checked_orthogonality(bank)
    low, high = (np.pad(taps.ravel(), (0, bank.taps % 2)) for taps in (bank.h, bank.g))
    name = (bank.name or "mwdesign").encode(errors="replace").decode()
    wavelet = pywt.Wavelet(name, filter_bank=[low[::-1], high[::-1], low, high])
    wavelet.orthogonal = wavelet.biorthogonal = True
    return wavelet
