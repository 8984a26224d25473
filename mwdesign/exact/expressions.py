"""A restricted parser for exact numbers. It builds values itself and never executes text."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from numbers import Rational
from typing import Any

from flint import fmpq, fmpz

from mwdesign.errors import InvalidFilterError, NoClosedFormError
from mwdesign.exact.grammar import (
    FUNCTIONS,
    NUMERAL,
    ExpressionError,
    Grammar,
    as_python,
    unexpected,
)
from mwdesign.exact.numbers import Exact, ball, from_sympy, is_sympy, to_sympy
from mwdesign.exact.surd import I, Surd, bounded_effort

#: Of a power, of a decimal such as 1e-300, and the index of a root.
MAX_EXPONENT = 1000
#: In any numerator or denominator, typed or computed.
MAX_DIGITS = 12_000
#: Numbers under a root get factored, so they must be shorter.
MAX_ROOT_DIGITS = 1000
#: Roots that do not simplify, inside one another. Each level multiplies the cost of a sign.
MAX_ROOT_DEPTH = 6
#: SymPy's work cannot be counted, so what is handed to it stays small.
_MAX_SYMBOLIC_LENGTH = 200
_MAX_SYMBOLIC_DEPTH = 6
#: Products of terms in one expression: a fraction of a second.
_EFFORT = 50_000
#: Steps in one expression that call SymPy or factor more than so many digits: milliseconds each.
_MAX_SLOW_STEPS = 200
_QUICKLY_FACTORED = 20
#: The work for all expressions of one file, in additions of small numbers: about two seconds.
_SHARED_WORK = 200_000
#: In that unit: a call of SymPy, and each further digit to factor, up to where factoring stops.
_SYMBOLIC_WORK = 250
_WORK_PER_DIGIT = 25
_HARDEST_TO_FACTOR = 40
#: These divide out at no cost. Legendre's long radicands have no others.
_SMALL_PRIMES = math.factorial(300)
#: Numbers of this many digits take twice as long as small ones.
_LONG_DIGITS = 150

_work_left: ContextVar[list[float] | None] = ContextVar("work_left", default=None)


def parse_number(text: str) -> Exact:
    """The exact value of an expression. Decimals mean exactly what they say.

    >>> parse_number("(1 − 2√3)/8"), parse_number("2.5D-1 + 2^-1 i")
    ((1 - 2*sqrt(3))/8, (1 + 2*I)/4)
    >>> parse_number("cos(pi/5)"), parse_number("2^(1/3)")
    ((1 + sqrt(5))/4, 2**(1/3))
    """
    try:
        with bounded_effort(_EFFORT):
            return _Evaluator(text).parse()
    except ZeroDivisionError:
        reason = "it divides by zero"
    except NoClosedFormError:
        reason = "it grows past the limit for exact arithmetic; write it more simply"
    except ExpressionError as error:
        reason = str(error)
    shown = text if len(text) <= 50 else text[:47] + "..."
    raise InvalidFilterError(f"{shown!r} cannot be read as a number: {reason}.")


@contextmanager
def shared_work() -> Iterator[None]:
    """Bound the work of all `parse_number` calls in the block together."""
    token = _work_left.set([_SHARED_WORK])
    try:
        yield
    finally:
        _work_left.reset(token)


class _Evaluator(Grammar):
    slow_steps = 0

    def leaf(self, token: str) -> Exact:
        if NUMERAL.match(token):
            return _numeral(token)
        if token.lower() in ("i", "j"):
            return I
        if token.lower() in ("pi", "π"):
            import sympy

            return sympy.pi
        raise unexpected(token)

    def apply(self, operation: str, *operands: Exact) -> Exact:
        slow_work = _slow_work(operation, operands)
        self.slow_steps += slow_work > 0
        if self.slow_steps > _MAX_SLOW_STEPS:
            raise NoClosedFormError
        value = _computed(operation, *operands)
        if (left := _work_left.get()) is not None:
            left[0] -= slow_work + _surd_work(operation, value)
            if left[0] < 0:
                raise ExpressionError(
                    "with those before it, it passes the limit on exact arithmetic for one file; "
                    "write the entries as decimals"
                )
        return value


_ROOTS = {"sqrt": 2, "cbrt": 3}
_BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _computed(operation: str, *operands: Exact) -> Exact:
    if operation == "neg":
        return -operands[0]
    if operation == "conj":
        return operands[0].conjugate()
    if operation in _ROOTS:
        return _power(operands[0], Surd.of(fmpq(1, _ROOTS[operation])))
    if operation == "^":
        return _power(*operands)
    if operation in FUNCTIONS:
        return _function(operation, operands[0])
    if all(isinstance(operand, Surd) for operand in operands):
        return _short(_BINARY[operation](*operands))
    if operation == "/" and ball(operands[1], 53).is_zero():
        raise ZeroDivisionError
    return _symbolic(_BINARY[operation], *operands)


def _slow_work(operation: str, operands: tuple[Exact, ...]) -> float:
    """The work of a step that goes into SymPy or into factoring."""
    if not all(isinstance(operand, Surd) for operand in operands):
        return _SYMBOLIC_WORK
    if operation in ("sqrt", "^"):
        parts = [abs(c.p) * c.q for c in operands[0].terms.values()]
        hardest = max((int(n // n.gcd(_SMALL_PRIMES)) for n in parts), default=1)
        digits = min(math.log10(hardest), _HARDEST_TO_FACTOR)
        return _WORK_PER_DIGIT * max(digits - _QUICKLY_FACTORED, 0)
    return _SYMBOLIC_WORK if operation in FUNCTIONS and operation != "conj" else 0


def _surd_work(operation: str, value: Exact) -> float:
    """The rest of the work of a step, judging by its result. Products pair all the terms."""
    if not isinstance(value, Surd):
        return _SYMBOLIC_WORK if operation == "^" else 0
    terms = max(len(value.terms), 1)
    pairs = terms if operation in ("+", "-", "neg") else terms**2
    return pairs * (1 + _digits(value) / _LONG_DIGITS)


def _numeral(token: str) -> Surd:
    mantissa, _, exponent = as_python(token).partition("e")
    whole, _, decimals = mantissa.partition(".")
    if len(mantissa) > MAX_DIGITS:
        raise _too_many_digits(MAX_DIGITS)
    _check_exponent(float(exponent or 0))
    scale = fmpq(10) ** (int(float(exponent or 0)) - len(decimals))
    return Surd.of(fmpz(whole + decimals) * scale)


def _check_exponent(exponent: Any) -> None:
    if not abs(exponent) <= MAX_EXPONENT:
        raise ExpressionError(f"an exponent is too large (the limit is {MAX_EXPONENT})")


def _too_many_digits(limit: int) -> ExpressionError:
    return ExpressionError(f"it is too large, with more digits than the limit of {limit}")


def _digits(number: Surd) -> float:
    return max((c.height_bits() - 1 for c in number.terms.values()), default=0) * math.log10(2)


def _short(number: Surd, limit: int = MAX_DIGITS) -> Surd:
    if _digits(number) > limit:
        raise _too_many_digits(limit)
    return number


def _power(base: Exact, exponent: Exact) -> Exact:
    fraction = exponent.as_fraction() if isinstance(exponent, Surd) else None
    _check_exponent(abs(ball(exponent, 53)).mid() if fraction is None else fraction.numerator)
    _check_exponent(1 if fraction is None else fraction.denominator)
    if not isinstance(base, Surd) or fraction is None or fraction.denominator.bit_count() > 1:
        if ball(base, 53).is_zero() and not ball(exponent, 53).real > 0:
            raise ZeroDivisionError
        _check_real(exponent, "an exponent")
        if fraction is None or not (fraction.denominator == 1 or isinstance(base, Surd)):
            _check_real(base, "the base of such a power", least=0)
        return _symbolic(operator.pow, base, exponent)
    for _ in range(fraction.denominator.bit_length() - 1):
        base = _square_root(base)
    # By squaring, so that a result that swells is stopped on its way.
    base, result = 1 / base if fraction < 0 else base, Surd.of(1)
    for bit in f"{abs(fraction.numerator):b}":
        result = _short(result * result * base if bit == "1" else result * result)
    return result


def _square_root(number: Surd) -> Surd:
    if any(root.depth >= MAX_ROOT_DEPTH for root in number.nested_roots):
        raise ExpressionError(f"its roots are nested deeper than the limit of {MAX_ROOT_DEPTH}")
    return _short(number, MAX_ROOT_DIGITS).sqrt()


def _function(name: str, argument: Exact) -> Exact:
    import sympy

    if name != "log":
        _check_exponent(abs(ball(argument, 53)).mid())
    if name == "exp":
        return _symbolic(sympy.exp, argument)
    _check_real(argument, f"the argument of {name}")
    try:
        value = _symbolic(getattr(sympy, name), argument)
    except NoClosedFormError:
        # SymPy turns the likes of cos(pi/120) into pages of roots.
        value = _symbolic(partial(getattr(sympy, name), evaluate=False), argument)
    _check_real(value, f"the value of {name}")
    return value


def _check_real(number: Exact, role: str, least: float = -math.inf) -> None:
    """SymPy can take minutes to choose among the branches of complex powers and logarithms."""
    value = ball(number, 53)
    if not value.imag.is_zero() or value.real < least:
        raise ExpressionError(f"{role} must be {'real' if least else 'positive'}")


def _symbolic(construct: Callable[..., Any], *operands: Exact) -> Exact:
    """Build a SymPy number from its parts, and return to square roots where they suffice."""
    value = _modest(construct(*(_modest(to_sympy(operand)) for operand in operands)))
    if not (rounded := value.evalf(15)).is_finite:
        raise ExpressionError("its value is not finite")
    if abs(rounded) > 10**MAX_DIGITS:
        raise _too_many_digits(MAX_DIGITS)
    return from_sympy(value)


def _modest(expression: Any) -> Any:
    def length(node: Any, depth: int) -> float:
        if depth > _MAX_SYMBOLIC_DEPTH:
            return math.inf
        if node.is_Rational:
            return 1 + math.log10(abs(node.p) * node.q + 1)
        return 1 + sum(length(part, depth + 1) for part in node.args)

    if length(expression, 0) > _MAX_SYMBOLIC_LENGTH:
        raise NoClosedFormError
    return expression


def as_number(value: Any) -> Exact | complex:
    """Classify one entry: floats and complex numbers are rounded data, the rest is exact."""
    if isinstance(value, Surd):
        return value if value else Surd.of(0)
    if is_sympy(value):
        import sympy

        if not (getattr(value, "is_number", False) and value.is_finite is not False):
            raise InvalidFilterError(f"{value} is not a finite number.")
        return complex(value) if value.has(sympy.Float, sympy.nan) else from_sympy(value)
    if isinstance(value, Rational):
        return Surd.of(value)
    if isinstance(value, str):
        return as_number(parse_number(value))
    try:
        return complex(value)
    except (TypeError, ValueError):
        raise InvalidFilterError(f"{value!r:.60} is not a number.") from None
