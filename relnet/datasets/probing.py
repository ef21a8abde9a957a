"""A quick look at some bottom clauses. Most learners use none, so their size must never stop or slow a run."""

import copy
import time
from dataclasses import replace

from relnet.errors import LimitError
from relnet.logic import Task, World
from relnet.logic.modes import Mode
from relnet.logic.oracle import Answers, Oracle
from relnet.logic.prolog import Struct
from relnet.logic.prolog.database import Row
from relnet.logic.saturation import Saturator

_LITERALS = 20_000
_INFERENCES = 100_000


class _HurriedOracle(Oracle):
    """Has tighter limits than its world, and answers nothing new after a deadline in CPU seconds."""

    def __init__(self, world: World, deadline: float) -> None:
        background, limits = copy.copy(world.background), world.background.limits
        background.limits = replace(
            limits, literals=min(limits.literals, _LITERALS), inferences=min(limits.inferences, _INFERENCES)
        )
        super().__init__(background)
        self.deadline = deadline

    def recalled(self, mode: Mode) -> Answers:
        answers = super().recalled(mode)

        def call(inputs: Row) -> list[Row]:
            if time.process_time() > self.deadline:
                raise LimitError("the time is up")
            return answers[inputs]

        return Answers(call)


def probe(task: Task, examples: int, seconds: float) -> list[tuple[Struct, int | None]]:
    """Up to so many examples, evenly spread, with the lengths of their bottom clauses: None for one that is too large
    to build quickly. It tries as many as fit in so many CPU seconds."""
    deadline = time.process_time() + seconds
    saturators: dict[World, Saturator] = {}
    sizes: list[tuple[Struct, int | None]] = []
    for example in Task(task.name, task.examples[:: -(-len(task) // examples)]).scrambled():
        world = example.world
        try:
            if world not in saturators:
                saturators[world] = Saturator(_HurriedOracle(world, deadline), world.bias)
            sizes.append((example.atom, len(saturators[world].saturate(example.atom).body)))
        except LimitError:
            sizes.append((example.atom, None))
        if time.process_time() > deadline:
            break
    return sizes
