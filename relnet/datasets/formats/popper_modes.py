"""Popper's declarations as modes."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import combinations, count

from relnet.datasets.assembly import Problem
from relnet.datasets.formats.popper_bias import PopperBias
from relnet.datasets.inference import Roles
from relnet.datasets.signatures import Contents, as_name, infer_types
from relnet.datasets.trials import Trials, shape
from relnet.logic.declarations import Declarations
from relnet.logic.modes import CONSTANT, INPUT, OUTPUT, Mode
from relnet.logic.prolog import Database
from relnet.logic.prolog.terms import Indicator, is_number


def declare_modes(problem: Problem, bias: PopperBias) -> None:
    """Every `body_pred` gets a mode. Without any, every predicate of the background is one."""
    (part,), declarations = problem.parts, problem.declarations
    translation = _Translation(bias, part.background, Contents([part.background], [e.atom for e in part.examples]))
    heads, bodies = translation.heads(), translation.bodies()
    declarations.depth = max(declarations.depth, translation.roles.depth)
    declarations.one_variable += bias.one_variable
    working = translation.working(bodies)
    directed = {*bias.roles, *(mode.predicate for mode in working)}
    declarations.undirected += [mode.predicate for mode in (*bodies, *heads) if mode.predicate not in directed]
    bodies = list(dict.fromkeys(own for mode in bodies for own in working.get(mode, [mode])))
    if bias.has_magic:
        translation.trials.explore([mode for mode in bodies if translation.is_computed(mode.predicate)])
    declarations.heads += [translation.with_classes(head, bodies) for head in heads]
    declarations.bodies += dict.fromkeys(own for mode in bodies for own in (mode, *translation.with_constants(mode)))
    recursive = [head for head in heads if bias.recursion or head.predicate in bias.bodies]
    if bias.invention:
        _invent(declarations, heads[0], recursive, taken={name for name, _ in part.background.predicates})
    declarations.bodies += recursive


class _Translation:
    def __init__(self, bias: PopperBias, background: Database, contents: Contents) -> None:
        self.bias, self.background, self.contents = bias, background, contents
        self.keys = [key for key in bias.bodies or contents.background if key not in contents.targets]
        # Without types Popper lets a variable join any two places, so one shared integer is enough to unite two. A
        # rule may lead from any number or list to any other.
        computes = any(key not in bias.types and self.is_computed(key) for key in self.keys)
        mark = shape if computes else lambda term: term if type(term) is int else as_name(term)
        self.signatures = infer_types(contents, [*contents.targets, *self.keys], bias.types, mark)
        self.roles = Roles(self.signatures, contents, constants=False)

    @cached_property
    def trials(self) -> Trials:
        return Trials(self.background, self.contents, self.signatures)

    def is_computed(self, key: Indicator) -> bool:
        return key in self.contents.rules or key not in self.contents.rows

    def _declared(self, key: Indicator, otherwise: Sequence[str]) -> Mode:
        return Mode.flat(key[0], self.bias.roles.get(key, otherwise), self.signatures[key])

    def heads(self) -> list[Mode]:
        return [self._declared(key, [INPUT] * key[1]) for key in self.contents.targets]

    def bodies(self) -> list[Mode]:
        """Each predicate's modes come from its directions, from trials or from the facts, in that order of trust."""
        inferred, tried = self.roles.bodies(self.keys), self._tried()
        modes = []
        for key in self.keys:
            own = [mode for mode in inferred if mode.predicate == key and key not in self.bias.roles]
            unreached = [INPUT] + [INPUT if self.is_computed(key) else OUTPUT] * (key[1] - 1)
            modes += tried.get(key) or own or [self._declared(key, unreached)]
        return modes

    def working(self, bodies: Sequence[Mode]) -> dict[Mode, list[Mode]]:
        """Unlike facts, rules can be called in some directions only. Where none is declared, trials find those."""
        computed = [mode for mode in bodies if self.is_computed(mode.predicate)]
        undeclared = [mode for mode in computed if mode.predicate not in self.bias.roles]
        if not undeclared:
            return {}
        self.trials.explore([mode for mode in computed if mode not in undeclared])
        return {mode: ways for mode, ways in self.trials.directions(undeclared).items() if ways}

    def _tried(self) -> dict[Indicator, list[Mode]]:
        """Modes for the predicates with a place whose type neither a declaration nor a fact gives."""
        evident = {kind for key, kinds in self.signatures.items() if key in self.contents.rows for kind in kinds}
        evident.update(*self.bias.types.values())
        untyped = {key: self.bias.roles.get(key) for key in self.keys if not evident.issuperset(self.signatures[key])}
        if not untyped:
            return {}
        typed = [key for key in self.keys if key not in untyped and key in self.bias.roles and self.is_computed(key)]
        self.trials.explore([self._declared(key, ()) for key in typed])
        return self.trials.modes(untyped)

    def with_classes(self, head: Mode, bodies: list[Mode]) -> Mode:
        """A head has one mode, so a magic value takes the place of its variable. It does so where no body literal
        could use the variable, or where the place itself is named and is no number that only comparisons take."""
        name = head.predicate[0]

        def is_class(i: int, kind: str) -> bool:
            users = [mode for mode in bodies if any(place.type == kind for place in mode.places)]
            if not users:
                return self.bias.is_magic(name, i, kind)
            is_amount = all(map(is_number, self.contents.values[head.predicate, i]))
            is_compared = is_amount and all(self.is_computed(mode.predicate) for mode in users)
            return (name, i) in self.bias.magic_places and not is_compared

        classes = [i for i, place in enumerate(head.places) if is_class(i, place.type)]
        return _with_constants(head, classes if len(classes) < len(head.places) else classes[1:])

    def with_constants(self, mode: Mode) -> Iterator[Mode]:
        """A mode for each one or two of the magic places, and for all. A rule has to be able to give the constant."""
        key = mode.predicate
        magic = [i for i, place in enumerate(mode.places) if self.bias.is_magic(key[0], i, place.type)]
        for places in (places for n in sorted({1, 2, len(magic)}) for places in combinations(magic, n)):
            if not 0 < len(places) < key[1]:
                continue
            marked = _with_constants(mode, places)
            if key not in self.bias.roles and not marked.inputs:
                roles = [INPUT if i == marked.outputs[0] else role for i, (role, _) in enumerate(marked.places)]
                marked = Mode.flat(key[0], roles, [place.type for place in mode.places])
            if not self.is_computed(key) or self.trials.answers(marked) is not None:
                yield marked


def _with_constants(mode: Mode, places: Collection[int]) -> Mode:
    roles = [CONSTANT if i in places else place.role for i, place in enumerate(mode.places)]
    return Mode.flat(mode.predicate[0], roles, [place.type for place in mode.places])


def _invent(declarations: Declarations, target: Mode, recursive: list[Mode], taken: Collection[str]) -> None:
    """Add a predicate like the target, and for a target of one argument also a relation between two such things."""
    names = (name for n in count(1) if (name := f"inv{n}") not in taken)
    roles, types = zip(*target.places, strict=True)
    is_undirected = target.predicate in declarations.undirected
    invented = [Mode.flat(next(names), roles, types)]
    if len(types) == 1:
        invented.append(Mode.flat(next(names), [INPUT, OUTPUT], types * 2))
    for head in declarations.heads:
        allowed = (*declarations.bodies, *recursive, *invented)
        declarations.determinations += [(head.predicate, mode.predicate) for mode in allowed]
    for head in invented:
        allowed = (*declarations.bodies, *[head] * bool(recursive))
        declarations.determinations += [(head.predicate, mode.predicate) for mode in allowed]
    declarations.heads += invented
    declarations.bodies += invented
    declarations.undirected += [mode.predicate for mode in invented if is_undirected]
