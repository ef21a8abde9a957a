"""The two experiments of Žáková and Železný (2007), on stand-ins for their data."""

import statistics
import time

from harness import Experiment, note, percent

from relnet.datasets import load
from relnet.features.conjunctions import variants
from relnet.logic.features import RSD

experiment = Experiment(__doc__)
table = [["dataset", "length", "features", "standard: nodes", "seconds", "sorted: nodes", "seconds", "fewer nodes"]]
for name, examples, lengths in (("ontology", 50, (1, 2)), ("mutagenesis_taxonomy", 188, (1, 2, 3))):
    task = load(name).subset(range(examples))
    for length in lengths:
        RSD(length=length, min_support=0.8, thresholds=0).fit(task)  # so that neither pays for the background's calls
        found, cells = [], []
        for refinement in ("standard", "sorted"):
            start = time.perf_counter()
            found.append(RSD(length=length, min_support=0.8, thresholds=0, refinement=refinement).fit(task))
            cells += [f"{found[-1].explored_:,}", f"{time.perf_counter() - start:.2f}"]
        standard, by_sorts = (set(map(variants, rsd.conjunctions_)) for rsd in found)
        assert standard == by_sorts, "the operators found different conjunctions"
        table.append(
            [name, length, len(found[0].conjunctions_), *cells, f"{found[0].explored_ / found[1].explored_:.1f}×"]
        )
experiment.table("refinement", table)

learners = "model=topdown,sls", "features=rsd", "model.taxonomy=true,false"
rows = experiment.sweep("mutagenesis", "dataset=mutagenesis_taxonomy", *learners, seeds=1)
rows += experiment.sweep(
    "ontology",
    "dataset=ontology",
    "features.length=2",
    "features.min_support=0.005",
    "protocol.folds=3",
    *learners,
    seeds=1,
)
table = [["dataset", "learner", "feature taxonomy", "rules evaluated a fold", "search, s", "accuracy, %"]]
for row in sorted(rows, key=lambda row: (row.problem, row.method)):
    model, used = row.method.split("+")[0], "yes" if row.method.endswith("True") else "no"
    table.append(
        [
            row.problem,
            model,
            used,
            f"{statistics.fmean(note(row, 'evaluated')):,.0f}",
            f"{row.seconds('search'):.2f}",
            percent(row),
        ]
    )
experiment.table("feature-taxonomy", table, names=3)
