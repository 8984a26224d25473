"""From a name to a product filter or a bank."""

import re
from difflib import get_close_matches
from functools import lru_cache

from mwdesign.catalog import polynomial, scalar
from mwdesign.catalog.classical import CLASSICAL
from mwdesign.catalog.designs import DESIGNS, photo_bank
from mwdesign.catalog.examples import EXAMPLES
from mwdesign.catalog.hermite import hermite_bank
from mwdesign.core.bank import FilterBank, has_dual
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import InvalidFilterError
from mwdesign.numerics.polynomials import orthogonality_error

#: The highest order of each family, as a bank and as a product filter, that takes only seconds.
MAX_BANK_ORDER = {"db": 100, "legendre": 60, "alpert": 60, "interpolating": 60, "chebyshev": 60}
MAX_PRODUCT_ORDER = {"db": 500, "legendre": 200, "alpert": 200}
#: `wavelist` stops at these, so that a loop over all its names stays quick.
_LAST_LISTED = {"legendre": 20, "interpolating": 10, "chebyshev": 10}
#: The banks outside the families, each with the function that builds it.
_SINGLE = {**CLASSICAL, "hermite": hermite_bank, **DESIGNS, "photo": photo_bank}
_BUILDERS = {
    "db": scalar.daubechies_bank,
    "legendre": polynomial.legendre_bank,
    "alpert": polynomial.legendre_bank,
    "interpolating": polynomial.interpolating_bank,
    "chebyshev": polynomial.chebyshev_bank,
}
#: More than `wavelist` has names, so that such a loop builds each bank once.
_CACHE_SIZE = 256
#: Rounding shows in a table's orthogonality error at about its own size. This leaves a margin.
_TOL_PER_DEFECT = 10
#: Tables whose orthogonality error is below this are right to the last place.
_ROUNDING_DEFECT = 1e-15

_FAMILY_MEMBER = re.compile(f"({'|'.join(_BUILDERS)})([0-9]{{1,20}})")


def filter_bank(name: str) -> FilterBank:
    """The catalogue's bank of this name, in any letter case.

    Parameters
    ----------
    name : str or pywt.Wavelet
        A name from `wavelist`; ``legendreN``, ``alpertN``, ``interpolatingN`` or ``chebyshevN`` up
        to 60; ``dbN`` up to 100; or a discrete wavelet of PyWavelets.

    Returns
    -------
    FilterBank
        In closed form where the catalogue has one. `.reference` says where it comes from.

    Raises
    ------
    InvalidFilterError
        If the name is unknown; the message offers near ones.

    Examples
    --------
    >>> filter_bank("GHM")
    <FilterBank 'ghm': multiplicity 2, 4 taps, exact>
    """
    return scalar.from_wavelet(name) if scalar.is_wavelet(name) else _bank(_key(name))


def product_filter(name: str) -> ProductFilter:
    """The catalogue's product filter of this name, in any letter case.

    Parameters
    ----------
    name : str
        ``chui-lian``, ``cheung``, ``example1`` to ``example7``, ``legendreN`` up to 200, ``dbN``
        up to 500, or the name of any bank, which stands for its H(z) H(z)*.

    Returns
    -------
    ProductFilter
        Exact, unless the name is that of a bank known only in floats.

    Examples
    --------
    >>> product_filter("db2").exact
    (Matrix([[1]]), Matrix([[9/16]]), Matrix([[0]]), Matrix([[-1/16]]))
    """
    return _product(_key(name))


def wavelist() -> list[str]:
    """The names of the catalogue's banks, each of which works in the transforms.

    Of each family it has the first members. `filter_bank` knows higher orders too.

    Examples
    --------
    >>> wavelist()[:6]
    ['kck', 'cheung', 'ghm', 'cl2', 'cl3', 'sa4']
    """
    members = [f"{family}{r + 1}" for family, last in _LAST_LISTED.items() for r in range(last)]
    tabulated = scalar.tabulated_names("haar", "db", "sym", "coif", "bior", "rbio")
    return [*_SINGLE, *members, *tabulated]


def is_name(text: str) -> bool:
    """Whether the text names something here, even if that is refused when it is asked for."""
    key = _key(text)
    own = key in _SINGLE or key in EXAMPLES
    return own or bool(_FAMILY_MEMBER.fullmatch(key)) or key in scalar.tabulated_names()


def _near_names(text: str) -> str:
    """A sentence that offers the names most like this one, or nothing if none is near."""
    key = _key(text)[:40]
    names = sorted({*EXAMPLES, *wavelist(), *(f"alpert{r}" for r in range(1, 10))})
    extensions = [name for name in names if len(key) > 1 and name.startswith(key)]
    near = sorted(extensions, key=len)[:3] or get_close_matches(key, names)
    return f" Did you mean {' or '.join(map(repr, near))}?" if near else ""


def _key(name: object) -> str:
    if not isinstance(name, str):
        raise InvalidFilterError(
            f"A catalogue name must be text, such as 'ghm', not {type(name).__name__}."
        )
    return name.strip().lower()


@lru_cache(maxsize=_CACHE_SIZE)
def _bank(name: str) -> FilterBank:
    if build := _SINGLE.get(name):
        return build()
    if member := _family_member(name, MAX_BANK_ORDER, "bank"):
        family, order = member
        return _BUILDERS[family](order, name if name == "haar" else f"{family}{order}")
    if name == "chui-lian":
        raise InvalidFilterError(
            "'chui-lian' is a product filter, not a bank. Use 'cl2' for Chui and "
            "Lian's own bank, or 'kck' for the two-tap bank that design('chui-lian') gives."
        )
    if name in EXAMPLES:
        raise InvalidFilterError(
            f"{name!r} is a product filter, not a bank. Pass it to design or factorize."
        )
    if name in scalar.tabulated_names():
        return scalar.tabulated_bank(name)
    raise _unknown(name)


@lru_cache(maxsize=_CACHE_SIZE)
def _product(name: str) -> ProductFilter:
    if name in EXAMPLES:
        return ProductFilter(EXAMPLES[name](), name=name)
    if member := _family_member(name, MAX_PRODUCT_ORDER, "product filter"):
        family, order = member
        build = scalar.daubechies_product if family == "db" else polynomial.legendre_product
        return ProductFilter(build(order), name=name)
    return product_of_table(_bank(name))


def product_of_table(bank: FilterBank) -> ProductFilter:
    """H(z) H(z)* of a bank meant to be orthogonal, with a `tol` if its table is short of digits."""
    p = ProductFilter.from_factor(bank)
    defect = orthogonality_error(bank.h)
    if has_dual(bank) or defect < _ROUNDING_DEFECT:
        return p
    return ProductFilter(coefficients_of(p), tol=_TOL_PER_DEFECT * defect, name=p.name)


def _family_member(name: str, limits: dict[str, int], kind: str) -> tuple[str, int] | None:
    """The family and the order in a name such as ``db4``, or None for another kind of name."""
    match = _FAMILY_MEMBER.fullmatch("db1" if name == "haar" else name)
    if match is None or match[1] not in limits:
        return None
    family, order = match[1], int(match[2])
    if not 1 <= order <= limits[family]:
        raise InvalidFilterError(
            f"There is no {kind} {name!r}: the family runs from '{family}1' to its limit, "
            f"'{family}{limits[family]}'."
        )
    return family, order


def _unknown(name: str) -> InvalidFilterError:
    hint = " To read a file, use load." if re.search(r"\.[a-z]+$", name) else _near_names(name)
    return InvalidFilterError(
        f"Unknown name {name[:60]!r}.{hint} wavelist() and 'mwdesign list' show the catalogue."
    )
