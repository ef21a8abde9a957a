"""Evaluation and comparison of arithmetic, with SWI-Prolog's results."""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from relnet.logic.prolog.builtins.registry import Answers, deterministic, integer, relation
from relnet.logic.prolog.machine import Machine, iso_error, type_error
from relnet.logic.prolog.terms import CONS, NIL, Indicator, Real, Struct, Term, Var, struct
from relnet.logic.prolog.unification import resolve, unify
from relnet.logic.prolog.writer import write_indicator

Number = int | float


def _divide(x: Number, y: Number) -> Number:
    return x // y if isinstance(x, int) and isinstance(y, int) and x % y == 0 else x / y


def _quotient(x: int, y: int) -> int:
    """Integer division toward zero."""
    return x // y if (x < 0) == (y < 0) else -(-x // y)


def _power(x: Number, y: Number) -> Number:
    if isinstance(x, int) and isinstance(y, int) and (y >= 0 or abs(x) == 1):
        return int(x ** abs(y))
    return x / 0 if x == 0 and y < 0 else math.pow(x, y)


def _round(x: Number) -> int:
    """Halves go away from zero."""
    whole = math.trunc(x)
    return whole + (1 if x > 0 else -1) * (abs(x - whole) >= 0.5)


_FAULTS: dict[type, str] = {ZeroDivisionError: "zero_divisor", OverflowError: "float_overflow"}
_CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf, "infinite": math.inf, "epsilon": 2.0**-52}
_ON_INTEGERS: dict[Indicator, Callable[..., Any]] = {
    ("//", 2): _quotient,
    ("div", 2): operator.floordiv,
    ("mod", 2): operator.mod,
    ("rem", 2): lambda x, y: x - y * _quotient(x, y),
    ("gcd", 2): math.gcd,
    ("<<", 2): lambda x, y: x << y if y >= 0 else x >> -y,
    (">>", 2): operator.rshift,
    ("/\\", 2): operator.and_,
    ("\\/", 2): operator.or_,
    ("xor", 2): operator.xor,
    ("\\", 1): operator.invert,
    ("msb", 1): lambda x: x.bit_length() - 1,
    ("succ", 1): lambda x: x + 1,
}
_REAL_FUNCTIONS = ("sqrt", "exp", "log", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh")
_FUNCTIONS: dict[Indicator, Callable[..., Any]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): _divide,
    ("**", 2): _power,
    ("^", 2): _power,
    ("min", 2): min,
    ("max", 2): max,
    ("atan", 2): math.atan2,
    ("atan2", 2): math.atan2,
    ("copysign", 2): math.copysign,
    ("log", 2): lambda base, x: math.log(x) / math.log(base),
    ("-", 1): operator.neg,
    ("+", 1): operator.pos,
    ("abs", 1): abs,
    ("sign", 1): lambda x: type(+x)((x > 0) - (x < 0)),
    ("float", 1): float,
    ("integer", 1): _round,
    ("round", 1): _round,
    ("truncate", 1): math.trunc,
    ("floor", 1): math.floor,
    ("ceiling", 1): math.ceil,
    ("float_integer_part", 1): lambda x: math.modf(x)[1],
    ("float_fractional_part", 1): lambda x: math.modf(x)[0],
    **{(name, 1): getattr(math, name) for name in (*_REAL_FUNCTIONS, "tanh")},
    **_ON_INTEGERS,
}


def evaluate(machine: Machine, expression: Term) -> Number:
    if isinstance(expression, int | Real):
        return +expression
    order = [resolve(expression)]
    for term in order:
        if isinstance(term, Struct):
            order += term.args[:1] if term.name == CONS else term.args
    values: dict[int, Number] = {}
    for term in reversed(order):
        if isinstance(term, int | Real):
            values[id(term)] = +term
        elif isinstance(term, Struct) and term.name == CONS:
            if term.args[1] != NIL:  # only a list of one number stands for a number
                raise type_error(NIL, term)
            values[id(term)] = values[id(term.args[0])]
        elif isinstance(term, Struct):
            values[id(term)] = _apply(machine, term.name, [values[id(arg)] for arg in term.args])
        elif isinstance(term, str) and term in _CONSTANTS:
            values[id(term)] = _CONSTANTS[term]
        else:
            raise type_error("evaluable", term)
    return values[id(order[0])]


def _apply(machine: Machine, name: str, args: list[Number]) -> Number:
    key = name, len(args)
    if key not in _FUNCTIONS:
        formal = struct("type_error", "evaluable", struct("/", *key))
        raise iso_error(f"{write_indicator(key)} is not an arithmetic function", formal)
    if key in _ON_INTEGERS:
        for arg in args:
            integer(_term(arg))
    limits = machine.database.limits
    if name in ("**", "^", "<<", "*") and _bits(name, *args) > limits.integer_bits:
        raise limits.exceeded("integer_bits", "an integer grows too large")
    try:
        result: Number = _FUNCTIONS[key](*args)
    except (ArithmeticError, ValueError) as error:
        fault = _FAULTS.get(type(error), "undefined")
    else:
        if isinstance(result, int) or math.isfinite(result) or (result == result and math.inf in map(abs, args)):
            return result
        fault = "float_overflow" if result == result else "undefined"
    raise iso_error(f"arithmetic error in {name}: {fault}", struct("evaluation_error", fault))


def _bits(name: str, x: Number, y: Number) -> int:
    """Roughly how large an integer result will be, known before the time to compute it is spent."""
    if not (isinstance(x, int) and isinstance(y, int)):
        return 0
    if name == "*":
        return x.bit_length() + y.bit_length()
    return x.bit_length() + y if name == "<<" else (x.bit_length() - 1) * y


def _term(number: Number) -> Term:
    return number if isinstance(number, int) else Real(number)


@deterministic("is", 2)
def is_(machine: Machine, result: Term, expression: Term) -> bool:
    return unify(result, _term(evaluate(machine, expression)), machine.trail)


def _comparison(name: str, compare: Callable[[Number, Number], bool]) -> None:
    deterministic(name, 2)(lambda machine, x, y: compare(evaluate(machine, x), evaluate(machine, y)))


_comparison("=:=", operator.eq)
_comparison("=\\=", operator.ne)
_comparison("<", operator.lt)
_comparison(">", operator.gt)
_comparison("=<", operator.le)
_comparison(">=", operator.ge)


@relation("between", 3)
def between(_machine: Machine, low: Term, high: Term, x: Term) -> Answers:
    first, last = integer(low), math.inf if high in ("inf", "infinite") else integer(high)
    if isinstance(x, Var):
        yield from ((low, high, n) for n in itertools.takewhile(lambda n: n <= last, itertools.count(first)))
    elif first <= integer(x) <= last:
        yield low, high, x
