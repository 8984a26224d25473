"""Public functions."""

from mwdesign.io.filters.files import WRITERS, load_filter  # noqa: F401
from mwdesign.io.filters.files import load as load
from mwdesign.io.filters.files import save as save
from mwdesign.io.filters.interpret import Mask  # noqa: F401
from mwdesign.io.filters.pywavelets import to_pywt as to_pywt
