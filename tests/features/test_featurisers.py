import random
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import arff
from scipy.sparse import load_npz
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from relnet import LimitError, Limits
from relnet.datasets import from_text, load
from relnet.logic.evaluation import coverage
from relnet.logic.features import BCP, MRMR, RSD, Chains
from relnet.training import load_model
from tests.support import MOTHER_IN_LAW, TRAIN_MODES, program, train_facts, trains, write_trains

PAIR_MODES = """
:- modeh(1, t(+person, +person)).
:- modeb(1, wrote(+person, -paper)).
:- modeb(1, topic(+paper, -topic)).
:- modeb(1, rank(+person, #rank)).
:- modeb(1, age(+person, -years)).
"""


def pair_problem(seed, joined=False):
    rng, people = random.Random(seed), [f"k{i}" for i in range(5)]
    facts = {f"wrote({rng.choice(people)}, k{rng.randrange(10, 16)})" for _ in range(12)}
    facts |= {f"topic(k{rng.randrange(10, 16)}, k{rng.randrange(20, 23)})" for _ in range(6)}
    facts |= {f"rank({p}, k{rng.randrange(30, 32)})" for p in people} | {
        f"age({p}, {rng.randrange(20, 60)}.5)" for p in people
    }
    facts |= {f"cites({rng.choice(people)}, k{rng.randrange(10, 16)})" for _ in range(5)}
    modes = PAIR_MODES + ":- modeb(1, cites(+person, +paper)).\n" * joined
    return modes, sorted(facts), [f"t({a}, {b})" for a in people for b in people]


def task_of(modes, facts, examples):
    return from_text(modes + program(facts), examples[:3], examples[3:])


def test_bcp_on_the_papers_example():
    task = from_text(MOTHER_IN_LAW, ["motherInLaw(mom1, husband1)"], ["motherInLaw(daughter1, husband2)"])
    bcp = BCP(min_support=1, naming="order").fit(task)
    assert list(bcp.get_feature_names_out()) == ["mother(A, C)", "wife(A, C)", "wife(C, B)"]
    assert torch.equal(bcp.tensor(task), torch.tensor([[1.0, 0, 1], [0, 1, 0]]))


@pytest.mark.parametrize(("name", "count"), [("amine", 1030), ("memory", 1029)])
def test_bcp_finds_the_known_number_of_features(name, count, shared):
    assert len(BCP(naming="order").fit(load(name)).features_) == count


def test_equal_head_arguments_keep_their_own_variables():
    task = from_text(":- modeh(1, t(+n, +n)). :- modeb(1, e(+n, -m)). e(1, x). e(2, y).", ["t(1, 1)"], ["t(1, 2)"])
    assert list(map(str, BCP().fit(task).bottom_clause(task[0]).body)) == ["A=B", "e(A,C)", "e(B,C)"]
    assert list(map(str, BCP(split_head=False).fit(task).bottom_clause(task[0]).body)) == ["e(A,B)"]


@pytest.mark.parametrize("featuriser", [BCP, Chains, RSD])
def test_features_come_from_the_training_examples_alone(featuriser):
    seen, unseen = trains(), trains()
    featuriser().fit(seen)  # fills the world's memo with the later examples too
    first = [featuriser().fit(task.subset(range(0, 60, 3))).features_ for task in (seen, unseen)]
    assert first[0] == first[1]


@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.booleans(),
    st.sampled_from([Chains(min_support=1), RSD(min_support=0.1, thresholds=1), BCP()]),
)
def test_a_features_value_is_its_truth_in_the_solver(seed, joined, featuriser):
    task = task_of(*pair_problem(seed, joined))
    featuriser.fit(task.examples[::2])
    clauses = [featuriser.clause(task.bias.head(task[0].atom), [(j, True)]) for j in range(len(featuriser.features_))]
    assert clauses
    assert featuriser.transform(task).toarray().T.tolist() == coverage(clauses, task.examples)

    loaded = replace(featuriser)
    loaded.restore(featuriser.state())
    again = task_of(*pair_problem(seed, joined))  # a world that has not been explored
    assert (loaded.transform(again) != featuriser.transform(task)).nnz == 0


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([10, 40, 5000]))
def test_chains_depend_on_neither_order_nor_names(seed, joined, budget):
    modes, facts, examples = pair_problem(seed, joined)
    rng = random.Random(seed)
    original, shuffled = (
        Chains(budget=budget).fit(task)
        for task in (task_of(modes, facts, examples), task_of(modes, rng.sample(facts, len(facts)), examples))
    )
    assert original.features_ == shuffled.features_
    assert len(original.features_) <= budget

    names = dict(zip(range(40), rng.sample(range(100, 999), 40), strict=True))
    renamed = [
        [re.sub(r"\bk(\d+)", lambda m: f"z{names[int(m[1])]}", text) for text in texts] for texts in (facts, examples)
    ]
    tables = [
        Chains(budget=budget).fit_transform(task).toarray()
        for task in (task_of(modes, facts, examples), task_of(modes, *renamed))
    ]
    assert sorted(tables[0].T.tolist()) == sorted(tables[1].T.tolist())


def test_chains_have_meets_counts_values_and_thresholds():
    names = "\n".join(Chains(min_support=1).fit(task_of(*pair_problem(0))).get_feature_names_out())
    for pattern in (
        r"^A = B$",
        r"^wrote\(A, C\), wrote\(B, C\)$",
        r"Count >= 2$",
        r"topic\(C, k2\d\)$",
        r"^age\(A, C\), C >= ",
    ):
        assert re.search(pattern, names, re.MULTILINE), pattern


@pytest.mark.parametrize("featuriser", [Chains(), RSD()])
def test_featurisers_work_in_a_pipeline(featuriser):
    task = trains(90)
    pipeline = make_pipeline(featuriser, MRMR(share=0.5), LogisticRegression(C=10))
    assert cross_val_score(pipeline, list(task), task.labels, cv=3).mean() > 0.9


@pytest.mark.parametrize("featuriser", [BCP(), BCP(naming="order"), Chains(), RSD()], ids=repr)
def test_too_many_features_are_refused(featuriser):
    facts, positives, negatives = train_facts()
    with pytest.raises(LimitError, match="limits.features=5"):
        featuriser.fit(from_text(TRAIN_MODES + program(facts), positives, negatives, limits=Limits(features=5)))


def test_every_export_holds_the_same_table(tmp_path, relnet):
    folder = write_trains(tmp_path / "trains")
    for suffix in ("csv", "arff", "npz", "pt"):
        relnet("features", folder, "-o", f"table.{suffix}", "--features", "chains", "min_support=5")
    chains = Chains(min_support=5).fit(task := load(folder))
    expected, names = chains.transform(task).toarray(), list(chains.get_feature_names_out())
    frame, stored, (rows, meta) = (
        pd.read_csv("table.csv"),
        torch.load("table.pt", weights_only=True),
        arff.loadarff("table.arff"),
    )
    assert (
        list(frame.columns[2:])
        == stored["features"]
        == list(np.load("table.npz")["features"])
        == meta.names()[:-1]
        == names
    )
    for table in (
        frame.iloc[:, 2:],
        stored["x"],
        load_npz("table.npz").toarray(),
        np.array(rows.tolist(), float)[:, :-1],
    ):
        np.testing.assert_array_equal(table, expected)
    assert frame["label"].tolist() == task.labels


def test_names_from_the_data_are_no_spreadsheet_formulas(tmp_path, relnet):
    (tmp_path / "p.b").write_text(
        ":- modeh(1, t(+a)). :- modeb(1, '=cmd'(+a)). :- modeb(1, @(+a)). @(x). @(y). '=cmd'(x). '=cmd'(y)."
    )
    (tmp_path / "p.f").write_text("t(x). t(y).")
    relnet("features", "p.b", "-o", "out.csv", "naming=order")
    assert (tmp_path / "out.csv").read_text().splitlines()[0] == "example,label,'=cmd'(A),'@(A)"


def test_a_chain_means_one_thing_for_targets_of_different_arities():
    modes = ":- modeh(1, p(+n)). :- modeh(1, q(+n, +n)). :- modeb(*, e(+n, -n)). e(a, b). e(b, c)."
    task = from_text(modes, ["p(a)", "q(a, b)"], ["p(c)", "q(a, c)"])
    table = Chains(min_support=1).fit_transform(task).toarray()
    assert table[0].any() and not table[2].any() and (table[1] != table[3]).any()


def test_a_bcp_feature_means_the_same_whatever_came_before_it():
    modes = ":- modeh(1, t(+person, +person)). :- modeb(*, movie(-movie, +person)). "
    facts = program(["movie(m1, a)", "movie(m2, a)", "movie(m2, b)", "movie(m3, c)", "movie(m3, d)"])
    task = from_text(modes + facts, ["t(a, b)", "t(c, d)"], ["t(a, d)", "t(c, b)"])
    bcp = BCP().fit(task)
    column = list(bcp.get_feature_names_out()).index("movie(C, B), movie(C, A)")
    assert bcp.transform(task).toarray()[:, column].tolist() == task.labels


def test_a_saved_bcp_without_a_naming_has_the_papers():
    task = trains()
    paper, loaded = BCP(naming="order").fit(task), BCP()
    loaded.restore({key: value for key, value in paper.state().items() if key != "naming"})
    assert (loaded.transform(task) != paper.transform(task)).nnz == 0


@pytest.mark.parametrize("naming", ["path", "order"])
def test_bcp_checks_for_a_number_before_it_compares(naming):
    facts = [f"v(x{i}, {i if i % 5 else 'unknown'})" for i in range(20)]
    modes = ":- modeh(1, t(+x)). :- modeb(1, v(+x, -n)). "
    task = task_of(modes, facts, [f"t(x{i})" for i in range(20)])
    bcp = BCP(naming=naming).fit(task)
    columns = [j for j, name in enumerate(bcp.get_feature_names_out()) if ">=" in name]
    clauses = [bcp.clause(task.bias.head(task[0].atom), [(j, True)]) for j in columns]
    assert columns and bcp.transform(task).toarray().T[columns].tolist() == coverage(clauses, task.examples)


def test_a_table_without_features_gets_a_warning(notes):
    Chains().fit(from_text(":- modeh(1, t(+a)). :- modeb(1, p(+b)). p(z).", ["t(x)"], ["t(y)"]))
    assert "Chains found no feature" in notes.text


@pytest.mark.parametrize("setting", [(), ("features.naming=path",)])
def test_the_papers_models_have_its_naming_unless_told_otherwise(setting, tmp_path, relnet):
    data = "dataset=files", f"dataset.path={write_trains(tmp_path / 'trains')}", "protocol.folds=2"
    relnet("train", *data, "model=cilp_es_2h", "model.epochs=2", *setting, "out=run")
    names = [str(term) for term in load_model("run").features_.features_]
    assert any(re.fullmatch(r"short\([A-Z]\)", name) for name in names) == (not setting)
    assert ("has_car(A,B),short(B)" in names) == bool(setting)


def test_bcp_puts_its_own_thresholds_where_alephs_idiom_would_offer_every_value():
    rng, things = random.Random(0), [f"t{i}" for i in range(40)]
    facts = [f"part({t}, {t}_{k}, {rng.uniform(0, 9):.1f})" for t in things for k in range(3)]
    modes = """:- modeh(1, p(+thing)). :- modeb(*, part(+thing, -part, -size)). :- modeb(1, gteq(+size, #float)).
    gteq(X, T) :- float(X), (var(T) -> T = X ; X >= T).
    """
    task = from_text(modes + program(facts), [f"p({t})" for t in things])
    assert any("gteq" in name for name in BCP(thresholds=0).fit(task).get_feature_names_out())
    bcp = BCP(thresholds=3).fit(task)
    assert len(bcp.features_) == 6 and not any("gteq" in name for name in bcp.get_feature_names_out())
    clauses = [bcp.clause(task.bias.head(task[0].atom), [(j, True)]) for j in range(6)]
    assert coverage(clauses, task.examples) == bcp.transform(task).toarray().T.astype(bool).tolist()
