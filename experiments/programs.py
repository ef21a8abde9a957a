"""The paper's templates on the seven program tasks, ten seeds each, and how far its sorting programs generalise."""

from harness import Experiment, pick

from relnet.datasets.assembly import Problem
from relnet.datasets.generated import programs
from relnet.datasets.overrides import replace_modes
from relnet.files import shipped
from relnet.logic import Clause, Theory
from relnet.logic.evaluation import proves
from relnet.logic.prolog.terms import indicator
from relnet.training import load_model

TASKS = ["mul", "grandparent", "sort", "member", "less_than", "even", "connected"]
UNTRAINED = [
    f"model.{search}.{setting}"
    for search in ("program", "classification")
    for setting in ("iterations=1", "learning_rate=1e-30")
]
"""The memberships stay as they were drawn, so all that is left is restarts and pruning."""


def exact_runs(row, metric="accuracy"):
    return f"{sum(row.values(metric, seed) == [1] for seed in row.runs)} of {len(row.runs)}"


def made_recursive(theory):
    """The sort task is trained with one step, so its calls see only the background. Here they see the program too."""

    def called(goal):
        return goal.args[0] if indicator(goal) == ("clause", 2) else goal

    return Theory(tuple(Clause(clause.head, tuple(map(called, clause.body))) for clause in theory))


def longer_lists(length):
    """Only lists of up to two letters are sorted in the background, as in training."""
    size = {"letters": length, "length": length, "others": 0}
    problem = Problem("sort", programs.train_and_test(programs.sort)(size, size)[1:])
    replace_modes(problem, shipped("data") / "programs/sort.pl")
    return problem.task()


experiment = Experiment(__doc__)
rows = experiment.sweep("programs", f"dataset={','.join(TASKS)}", "model=dnl_paper", seeds=10, final=True)
untrained = experiment.sweep("untrained", f"dataset={','.join(TASKS)}", "model=dnl_paper", *UNTRAINED, seeds=5)
exactness = ["exact on the test examples", "exact untrained", "rules exact"]
table = [["task", *exactness, "fuzzy model's accuracy", "literals", "slowest run, s"]]
for name in reversed(TASKS):
    row = pick(rows, name)
    exact = [exact_runs(row), exact_runs(pick(untrained, name)), exact_runs(row, "rules_accuracy")]
    slowest = max(run.results["seconds"]["total"] for run in row.runs.values())
    table.append([name, *exact, f"{row.mean('fuzzy_accuracy'):.3f}", f"{row.mean('rules_size'):.1f}", f"{slowest:.0f}"])
experiment.table("programs", table)

theories = [made_recursive(load_model(run.folder).rules()) for run in pick(rows, "sort").runs.values()]
table = [["length", "lists sorted, %", "wrong orders accepted, %", "programs exact"]]
for length, seeds in ((3, None), (4, None), (5, 3)):  # lists of five take about a minute a program
    task = longer_lists(length)
    task = task.subset(i for i, example in enumerate(task) if length < 5 or example.label or i % 25 == 0)
    answers = [proves(theory, task.examples) for theory in theories[:seeds]]
    rates = [
        sum(a[i] for a in answers for i in range(len(task)) if task.labels[i] is label) / task.labels.count(label)
        for label in (True, False)
    ]
    exact = sum(answer == task.labels for answer in answers)
    table.append([length, *(f"{100 * rate / len(answers):.1f}" for rate in rates), f"{exact} of {len(answers)}"])
experiment.table("sort-lengths", table)
