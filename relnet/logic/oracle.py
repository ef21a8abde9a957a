"""Calls to a background through its modes. Examples share most calls, so each is answered once."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from relnet.errors import RelnetError
from relnet.logic.bias import Bias
from relnet.logic.loop_rules import as_loops
from relnet.logic.modes import Mode
from relnet.logic.prolog.database import Database, Row
from relnet.logic.prolog.solver import Solver
from relnet.logic.prolog.terms import Real, Struct, Term, indicator, is_ground
from relnet.logic.taxonomy import Taxonomy
from relnet.memo import Memo

Answers = Memo[Row, list[Row]]
"""For the terms at a mode's inputs, the terms at all its places in each answer, in Prolog's order."""

_PROBE = Real(0.123456789)


class Oracle:
    """If it is `wary`, a call ends with its first answer that has a variable in it. Those can go on for ever."""

    def __init__(self, background: Database, *, wary: bool = False) -> None:
        self.background, self.wary = background, wary
        self.solver = Solver(background)
        self._recalled: dict[Mode, Answers] = {}
        self._complete: dict[Mode, Answers] = {}
        self._sorts: dict[Taxonomy, dict[Term, set[str]]] = {}
        self._graded: dict[Mode, dict[Row, dict[Row, float]]] = {}

    def recalled(self, mode: Mode) -> Answers:
        """As many answers as the mode's recall allows."""
        if mode not in self._recalled:
            self._recalled[mode] = Answers(self._caller(mode, mode.recall))
        return self._recalled[mode]

    def complete(self, mode: Mode) -> Answers:
        """Every distinct ground answer whatever the recall, which is what a Prolog clause would see."""
        if mode not in self._complete:
            call = self._caller(mode, 1 if len(mode.inputs) == len(mode.places) else None)
            self._complete[mode] = Answers(
                lambda inputs: [row for row in dict.fromkeys(call(inputs)) if all(map(is_ground, row))]
            )
        return self._complete[mode]

    def graded(self, mode: Mode) -> dict[Row, dict[Row, float]]:
        """By inputs, the answers that have a degree of truth, however small."""
        if mode not in self._graded:
            self._graded[mode] = {}
            for fact, degree in self.background.degrees.items():
                if (row := mode.match(fact)) is not None:
                    self._graded[mode].setdefault(tuple([row[i] for i in mode.inputs]), {})[row] = degree
        return self._graded[mode]

    def sorts(self, taxonomy: Taxonomy) -> dict[Term, set[str]]:
        """For each constant that `has_sort/2` speaks of, every sort that it belongs to."""
        if taxonomy not in self._sorts:
            found = self._sorts[taxonomy] = {}
            for answer in (
                self.solver.solve("has_sort(X, Sort)") if ("has_sort", 2) in self.background.predicates else ()
            ):
                found.setdefault(answer["X"], set()).update(taxonomy.ancestors(str(answer["Sort"])))
        return self._sorts[taxonomy]

    def is_fact(self, atom: Struct) -> bool:
        predicate = self.background.predicates.get(indicator(atom))
        return predicate is not None and atom.args in predicate.candidates(atom.args)

    def is_threshold_idiom(self, mode: Mode) -> bool:
        """Whether a mode hands back the number that it is given, as `gteq(+charge,#float)` does so that Aleph can
        try it as a threshold. Its answers are then no account of where it is true."""
        if (len(mode.inputs), len(mode.constants), len(mode.outputs)) != (1, 1, 0):
            return False
        try:
            return self.recalled(mode)[_PROBE,] == [(_PROBE, _PROBE)]
        except RelnetError:
            return False  # it does not take a float

    def usable(self, bias: Bias, head: Mode) -> list[Mode]:
        """The body modes for a head, for a learner that places its own thresholds."""
        return [mode for mode in bias.bodies_for(head.predicate) if not self.is_threshold_idiom(mode)]

    def _caller(self, mode: Mode, recall: int | None) -> Callable[[Row], list[Row]]:
        if not self.solver.defines(mode.predicate):
            return lambda _: []
        predicate = self.background.predicates.get(mode.predicate)
        if predicate and predicate.is_table and mode.is_flat:
            facts = predicate.index(mode.inputs).buckets
            return lambda inputs: facts.get(inputs, [])[:recall]  # type: ignore[return-value]
        prove = self.solver.prepare(mode.literal, [mode.slots[i] for i in mode.inputs], mode.slots)

        def solve(inputs: Row) -> list[Row]:
            rows = islice(prove(inputs), recall)
            return list(_up_to_first_open(rows) if self.wary else rows)

        return as_loops(self.background, mode.predicate, mode.inputs, recall, solve) if mode.is_flat else solve


def _up_to_first_open(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        yield row
        if not all(map(is_ground, row)):
            return
