"""Public functions."""

from mwdesign.io.filters.files import load as load
from mwdesign.io.filters.files import save as save
from mwdesign.io.filters.pywavelets import to_pywt as to_pywt
