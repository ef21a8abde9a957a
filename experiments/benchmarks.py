"""Both models and the linear baseline on Mutagenesis, UW-CSE, Cora and IMDB, each with one setting for all."""

import resource
import sys
import time

from harness import Experiment, pick

from relnet.reporting import compare
from relnet.reporting.tables import cells

DATASETS = "dataset=cora,mutagenesis,uwcse,imdb"  # the slowest first, so that the cores finish together
PAPER = {"mutagenesis": 0.97, "uwcse": 0.51, "cora": 0.95, "imdb": 1.0}

experiment, start = Experiment(__doc__), time.perf_counter()
rows = experiment.sweep("dnl", DATASETS, "model=dnl")
rows += experiment.sweep("cilp", DATASETS, "model=cilp,linear", "features=bcp,chains")
experiment.table("benchmarks", cells(compare([run for row in rows for run in row.runs.values()])), names=2)

methods = ["linear+bcp", "linear+chains", "cilp+bcp", "cilp+chains", "dnl"]
summary = [["average precision", "guessing", *methods, "dNL-ILP's paper"]]
for name, published in PAPER.items():
    own = [pick(rows, name, method) for method in methods]
    figures = [own[0].prevalence, *(row.mean("average_precision") for row in own)]
    summary.append([name, *(f"{figure:.3f}" for figure in figures), f"{published:.2f}"])
experiment.table("benchmarks-summary", summary)

peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
total = [sum(len(row.runs) for row in rows), f"{time.perf_counter() - start:.0f}", f"{peak:.2f}"]
experiment.table("benchmarks-cost", [["runs", "seconds in all", "largest process, GB"], total], names=0)
