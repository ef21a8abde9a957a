"""Mode declarations: which literals a clause may hold, and how terms flow through them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from relnet.errors import RelnetError
from relnet.logic.prolog.operators import ILP
from relnet.logic.prolog.reader import parse
from relnet.logic.prolog.terms import (
    Indicator,
    Struct,
    Term,
    Var,
    arguments,
    indicator,
    struct,
    substitute,
    variable,
    variables,
)
from relnet.logic.prolog.writer import write

INPUT, OUTPUT, CONSTANT = "+", "-", "#"


class Place(NamedTuple):
    """An argument place: `+type`, `-type` or `#type`."""

    role: str
    type: str


@dataclass(frozen=True)
class Mode:
    """A literal with a variable, its slot, at each place. A `recall` of None is `*`.

    >>> mode = Mode.parse("address(+customer, place(#town, -street))")
    >>> mode.inputs, mode.outputs, mode.constants
    ((0,), (2,), (1,))
    >>> mode.fill(["ann", "york", "s2"])
    address(ann,place(york,s2))
    """

    literal: Term
    places: tuple[Place, ...]
    recall: int | None = None

    def __hash__(self) -> int:
        return hash(self.literal)  # which a term has ready; queries are hashed very often

    @classmethod
    def parse(cls, declaration: str, recall: int | None = None) -> Mode:
        return cls.declare(parse(declaration), "*" if recall is None else recall)

    @classmethod
    def flat(cls, name: str, roles: Sequence[str], types: Sequence[str]) -> Mode:
        """The mode whose arguments are places with these roles and types."""
        return cls.declare(Struct(name, tuple(map(struct, roles, types))) if types else name)

    @classmethod
    def declare(cls, declaration: Term, recall: Term = "*") -> Mode:
        """The mode that `modeb(recall, declaration)` declares."""
        if recall != "*" and not (isinstance(recall, int) and recall > 0):
            raise RelnetError(f"a mode's recall is * or a positive integer, not {write(recall)}")
        if not isinstance(declaration, str | Struct):
            raise RelnetError(f"a mode is a literal such as p(+person,-title), not {write(declaration)}")
        places: list[Place] = []

        def slotted(term: Term) -> Term:
            match term:
                case Struct("+" | "-" | "#" as role, (kind,)):
                    places.append(Place(role, kind if isinstance(kind, str) else write(kind)))
                case "+" | "-" | "#":
                    places.append(Place(str(term), "any"))
                case Struct(name, args):
                    return Struct(name, tuple(map(slotted, args)))
                case _:
                    return term
            return _slot(len(places) - 1)

        free: dict[Var, Term] = {var: variable(f"Any{i}") for i, var in enumerate(variables(declaration))}
        literal = slotted(substitute(declaration, free))
        return cls(literal, tuple(places), recall if isinstance(recall, int) else None)

    @cached_property
    def slots(self) -> tuple[Var, ...]:
        return tuple(map(_slot, range(len(self.places))))

    @cached_property
    def inputs(self) -> tuple[int, ...]:
        return self._with(INPUT)

    @cached_property
    def outputs(self) -> tuple[int, ...]:
        return self._with(OUTPUT)

    @cached_property
    def constants(self) -> tuple[int, ...]:
        return self._with(CONSTANT)

    @cached_property
    def variables(self) -> tuple[int, ...]:
        """The places that hold variables in a clause."""
        return self._with(INPUT, OUTPUT)

    def _with(self, *roles: str) -> tuple[int, ...]:
        return tuple(i for i, place in enumerate(self.places) if place.role in roles)

    @cached_property
    def is_flat(self) -> bool:
        """Whether the places are simply the literal's arguments."""
        return arguments(self.literal) == self.slots

    @cached_property
    def is_negated(self) -> bool:
        return indicator(self.literal) in (("not", 1), ("\\+", 1)) and not self.is_flat

    @cached_property
    def predicate(self) -> Indicator:
        """The predicate that is called, looking inside a negation."""
        return indicator(arguments(self.literal)[0] if self.is_negated else self.literal)

    def fill(self, terms: Sequence[Term]) -> Term:
        """The literal with these terms at its places."""
        if self.is_flat and terms:
            return Struct(self.predicate[0], tuple(terms))
        fresh: dict[Var, Term] = {var: Var() for var in variables(self.literal)}
        return substitute(self.literal, fresh | dict(zip(self.slots, terms, strict=True)))

    def match(self, atom: Term) -> tuple[Term, ...] | None:
        """The terms at the places of a ground atom, or None if it has another shape."""
        if self.is_flat:
            return arguments(atom) if indicator(atom) == self.predicate else None
        found: dict[Term, Term] = {}
        pairs = [(self.literal, atom)]
        for pattern, term in pairs:
            if isinstance(pattern, Var):
                found[pattern] = term
            elif isinstance(pattern, Struct) and isinstance(term, Struct) and indicator(pattern) == indicator(term):
                pairs += zip(pattern.args, term.args, strict=True)
            elif pattern != term:
                return None
        return tuple(found[slot] for slot in self.slots)

    def as_test(self) -> Mode:
        """The same literal with every place an input."""
        return Mode(self.literal, tuple(Place(INPUT, place.type) for place in self.places))

    def as_generator(self) -> Mode:
        """The same literal with every place an output."""
        return Mode(self.literal, tuple(Place(OUTPUT, place.type) for place in self.places))

    def declaration(self, kind: str = "modeb") -> Struct:
        """The directive's goal that declares this mode."""
        return struct(kind, self.recall or "*", self.fill([struct(*place) for place in self.places]))

    def __str__(self) -> str:
        return write(self.declaration().args[1], ILP)


def constant_patterns(values: Sequence[Term]) -> list[tuple[Term | None, ...]]:
    """The ways to keep the constants at a literal's `#` places: all of them, one, or none."""
    single = [tuple(value if i == j else None for j, value in enumerate(values)) for i in range(len(values))]
    return list(dict.fromkeys([tuple(values), *single, (None,) * len(values)]))


def _slot(i: int) -> Var:
    return variable(f"Place{i}")
