"""What facts cannot tell of a predicate that rules define, found by calling it on a few terms."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice, product
from random import Random

from relnet.datasets.signatures import Contents, Signatures
from relnet.errors import RelnetError
from relnet.logic.modes import INPUT, OUTPUT, Mode
from relnet.logic.prolog.database import Database, Row
from relnet.logic.prolog.solver import Solver
from relnet.logic.prolog.terms import CONS, NIL, Indicator, Struct, Term, indicator, is_ground, is_number, list_items

_CALLS, _ANSWERS, _STEPS = 30, 5, 20_000
"""For each way of calling: how many calls are made, how many answers each may give, and in how many inferences."""
_ROUNDS, _MOST_SIGNATURES, _MOST_PLACES = 3, 64, 4


class Trials:
    """Knows some terms of each type: those in the facts and the examples, and those that calls have given."""

    def __init__(self, background: Database, contents: Contents, signatures: Signatures) -> None:
        scratch = background.copy()
        scratch.limits = replace(background.limits, inferences=_STEPS)
        self.solver = Solver(scratch)
        self.terms: dict[str, dict[Term, None]] = {}
        for (key, i), held in contents.values.items():
            if key in signatures:
                self.terms.setdefault(signatures[key][i], {}).update(held)
        self._has_nested = any(map(_is_nested, chain.from_iterable(self.terms.values())))

    def answers(self, mode: Mode) -> list[Row] | None:
        """The answers to some calls, or None if one throws, does not end or leaves a variable."""
        call = self.solver.prepare(mode.literal, [mode.slots[i] for i in mode.inputs], mode.slots)
        choices, rng = [list(self.terms.get(mode.places[i].type, ())) for i in mode.inputs], Random(0)
        calls = dict.fromkeys(tuple(map(rng.choice, choices)) for _ in range(_CALLS if all(choices) else 0))
        try:
            rows = [row for inputs in calls for row in islice(call(inputs), _ANSWERS)]
        except RelnetError:
            return None
        return rows if all(is_ground(term) for row in rows for term in row) else None

    def explore(self, modes: Sequence[Mode]) -> None:
        """Meet the terms that these modes give."""
        for mode in list(modes) * _ROUNDS:
            self._meet([place.type for place in mode.places], self.answers(mode) or ())

    def modes(self, untyped: Mapping[Indicator, Sequence[str] | None]) -> dict[Indicator, list[Mode]]:
        """Typed modes for predicates, given the roles of their places where those are known."""
        found: dict[Indicator, list[Mode]] = {}
        for _ in range(_ROUNDS):  # one predicate's output may be the type that another needs
            found = {key: self._typed(key, roles) for key, roles in untyped.items()}
        return found

    def directions(self, modes: Sequence[Mode]) -> dict[Mode, list[Mode]]:
        """For each mode, the ways to call its predicate that give answers, with no more inputs than they need. There
        are none if no call gave any."""
        found: dict[Mode, list[Mode]] = {}
        for _ in range(_ROUNDS):
            found = {mode: self._working(mode) for mode in modes}
        return found

    def _working(self, mode: Mode) -> list[Mode]:
        kinds, working = [place.type for place in mode.places], list[Mode]()
        places = range(len(kinds) if len(kinds) <= _MOST_PLACES else 0)
        for inputs in (set(chosen) for n in places for chosen in combinations(places, n + 1)):
            tried = Mode.flat(mode.predicate[0], [INPUT if i in inputs else OUTPUT for i in places], kinds)
            if not any(inputs.issuperset(known.inputs) for known in working) and (rows := self.answers(tried)):
                self._meet(kinds, rows)
                working.append(tried)
        return working

    def _typed(self, key: Indicator, roles: Sequence[str] | None) -> list[Mode]:
        """The modes that have answers, with as few inputs as will do; failing that, those that at least do not
        throw. Inputs come first unless the roles say otherwise."""
        name, arity = key
        quiet: list[Mode] = []
        for tried in [roles] if roles else ([INPUT] * n + [OUTPUT] * (arity - n) for n in range(1, arity + 1)):
            choices = [list(self.terms) if role == INPUT else [""] for role in tried]
            modes = [Mode.flat(name, tried, kinds) for kinds in islice(product(*choices), _MOST_SIGNATURES)]
            results = {mode: self.answers(mode) for mode in modes}
            answered = {mode: rows for mode, rows in results.items() if rows}
            flat = {mode: rows for mode, rows in answered.items() if not self._nests_lists(rows)}
            if answered:
                return [self._with_outputs(mode, rows) for mode, rows in (flat or answered).items()]
            quiet = [mode for mode, rows in results.items() if rows is not None] or quiet
        # Nothing says what the outputs of these are, so they are taken to be like the first input.
        return [
            Mode.flat(name, [p.role for p in m.places], [p.type or _input_type(m) for p in m.places]) for m in quiet
        ]

    def _nests_lists(self, rows: list[Row]) -> bool:
        """Whether these have a list in a list, and the data has none: a list was given where an item belongs."""
        return not self._has_nested and any(map(_is_nested, chain.from_iterable(rows)))

    def _with_outputs(self, mode: Mode, rows: list[Row]) -> Mode:
        name = mode.predicate[0]
        kinds = [
            place.type or self._type_of([row[i] for row in rows]) or f"{name}_{i + 1}"
            for i, place in enumerate(mode.places)
        ]
        self._meet(kinds, rows)
        return Mode.flat(name, [place.role for place in mode.places], kinds)

    def _type_of(self, terms: list[Term]) -> str | None:
        """The type that has most of these terms, or else one whose terms look like them."""
        shared = {kind: sum(term in held for term in terms) for kind, held in self.terms.items()}
        if any(shared.values()):
            return max(shared, key=shared.__getitem__)
        return next((kind for kind, held in self.terms.items() if shape(next(iter(held))) == shape(terms[0])), None)

    def _meet(self, kinds: Sequence[str], rows: Iterable[Row]) -> None:
        """A rule may put anything in a list, and take it out again. That does not make a list one of the numbers."""
        for row in rows:
            for kind, term in zip(kinds, row, strict=True):
                held = self.terms.setdefault(kind, {})
                if not held or _is_list(term) == _is_list(next(iter(held))):
                    held[term] = None


def _is_list(term: Term) -> bool:
    return shape(term) == (CONS, 2)


def _is_nested(term: Term) -> bool:
    return any(map(_is_list, list_items(term)[0]))


def _input_type(mode: Mode) -> str:
    return mode.places[mode.inputs[0]].type if mode.inputs else "any"


def shape(term: Term) -> Hashable:
    """What all numbers have in common, or all lists, or all terms of one functor. An atom is only like itself."""
    if term == NIL:
        return CONS, 2
    return indicator(term) if isinstance(term, Struct) else int if is_number(term) else term
