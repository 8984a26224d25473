"""Design multiwavelet filter banks at full precision and in closed form.

>>> import mwdesign as mw
>>> bank = mw.design("chui-lian")
>>> bank.exact_h[0][1, 0]
sqrt(2)/8 + sqrt(14)/8
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from mwdesign import _moved
from mwdesign._version import __version__ as __version__
from mwdesign.core import names as _names

_moved.register()
_names.bank_named = lambda name: _import_module("mwdesign.catalog.lookup").filter_bank(name)

# A name is imported on first use, so that nobody waits for libraries they do not need.
_HOMES = {
    "Analysis": "analysis.report",
    "analyze": "api.analysis",
    "approximation_order": "api.analysis",
    "cascade": "api.analysis",
    "sobolev": "api.analysis",
    "complete": "api.construction",
    "design": "api.construction",
    "denoise": "api.denoising",
    "factorize": "api.factorization",
    "load": "api.files",
    "save": "api.files",
    "to_pywt": "api.files",
    "adapt": "api.fitting",
    "compare": "api.fitting",
    "integer_wavedec": "api.transforms.integer",
    "integer_waverec": "api.transforms.integer",
    "plot": "api.plots",
    "plot_coefficients": "api.plots",
    "plot_convergence": "api.plots",
    "plot_response": "api.plots",
    "balance": "api.search",
    "optimize": "api.search",
    "dwt": "api.transforms.decimated",
    "dwt2": "api.transforms.decimated",
    "idwt": "api.transforms.decimated",
    "idwt2": "api.transforms.decimated",
    "wavedec": "api.transforms.decimated",
    "wavedec2": "api.transforms.decimated",
    "wavedecn": "api.transforms.decimated",
    "waverec": "api.transforms.decimated",
    "waverec2": "api.transforms.decimated",
    "waverecn": "api.transforms.decimated",
    "iswt": "api.transforms.undecimated",
    "iswt2": "api.transforms.undecimated",
    "swt": "api.transforms.undecimated",
    "swt2": "api.transforms.undecimated",
    "filter_bank": "catalog.lookup",
    "product_filter": "catalog.lookup",
    "wavelist": "catalog.lookup",
    "FilterBank": "core.bank",
    "ProductFilter": "core.product",
    "AccuracyWarning": "errors",
    "ConvergenceError": "errors",
    "FileFormatError": "errors",
    "InvalidFilterError": "errors",
    "MwdesignError": "errors",
    "NoClosedFormError": "errors",
    "Factorization": "spectral.result",
}

if _TYPE_CHECKING:
    from mwdesign.analysis.report import Analysis as Analysis
    from mwdesign.api.analysis import analyze as analyze
    from mwdesign.api.analysis import approximation_order as approximation_order
    from mwdesign.api.analysis import cascade as cascade
    from mwdesign.api.analysis import sobolev as sobolev
    from mwdesign.api.construction import complete as complete
    from mwdesign.api.construction import design as design
    from mwdesign.api.denoising import denoise as denoise
    from mwdesign.api.factorization import factorize as factorize
    from mwdesign.api.files import load as load
    from mwdesign.api.files import save as save
    from mwdesign.api.files import to_pywt as to_pywt
    from mwdesign.api.fitting import adapt as adapt
    from mwdesign.api.fitting import compare as compare
    from mwdesign.api.plots import plot as plot
    from mwdesign.api.plots import plot_coefficients as plot_coefficients
    from mwdesign.api.plots import plot_convergence as plot_convergence
    from mwdesign.api.plots import plot_response as plot_response
    from mwdesign.api.search import balance as balance
    from mwdesign.api.search import optimize as optimize
    from mwdesign.api.transforms.decimated import dwt as dwt
    from mwdesign.api.transforms.decimated import dwt2 as dwt2
    from mwdesign.api.transforms.decimated import idwt as idwt
    from mwdesign.api.transforms.decimated import idwt2 as idwt2
    from mwdesign.api.transforms.decimated import wavedec as wavedec
    from mwdesign.api.transforms.decimated import wavedec2 as wavedec2
    from mwdesign.api.transforms.decimated import wavedecn as wavedecn
    from mwdesign.api.transforms.decimated import waverec as waverec
    from mwdesign.api.transforms.decimated import waverec2 as waverec2
    from mwdesign.api.transforms.decimated import waverecn as waverecn
    from mwdesign.api.transforms.integer import integer_wavedec as integer_wavedec
    from mwdesign.api.transforms.integer import integer_waverec as integer_waverec
    from mwdesign.api.transforms.undecimated import iswt as iswt
    from mwdesign.api.transforms.undecimated import iswt2 as iswt2
    from mwdesign.api.transforms.undecimated import swt as swt
    from mwdesign.api.transforms.undecimated import swt2 as swt2
    from mwdesign.catalog.lookup import filter_bank as filter_bank
    from mwdesign.catalog.lookup import product_filter as product_filter
    from mwdesign.catalog.lookup import wavelist as wavelist
    from mwdesign.core.bank import FilterBank as FilterBank
    from mwdesign.core.product import ProductFilter as ProductFilter
    from mwdesign.errors import AccuracyWarning as AccuracyWarning
    from mwdesign.errors import ConvergenceError as ConvergenceError
    from mwdesign.errors import FileFormatError as FileFormatError
    from mwdesign.errors import InvalidFilterError as InvalidFilterError
    from mwdesign.errors import MwdesignError as MwdesignError
    from mwdesign.errors import NoClosedFormError as NoClosedFormError
    from mwdesign.spectral.result import Factorization as Factorization
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mwdesign' has no attribute {name!r}")
        value = getattr(_import_module(f"mwdesign.{_HOMES[name]}"), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
