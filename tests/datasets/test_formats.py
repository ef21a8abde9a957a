import codecs
import re

import pytest

from relnet import RelnetError
from relnet.datasets import from_text, load
from relnet.datasets.diagnosis import diagnose
from relnet.datasets.splits import make_splits
from relnet.logic import saturate
from relnet.training import Tree, new_task
from tests.support import TRAIN_MODES, program, train_facts, write_trains


def summary(task):
    return [(str(example.atom), example.label, saturate(example).body) for example in task]


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def modes(task):
    return [str(mode) for mode in (*task.bias.heads, *task.bias.bodies)]


@pytest.mark.parametrize("way", ["", "trains", "trains.b", "trains.f"])
def test_an_aleph_problem_is_found_from_any_of_its_paths(way, tmp_path):
    assert len(load(write_trains(tmp_path / "my trains é") / way)) == 60


def test_one_file_with_sections_and_progols_form_equal_three_files(tmp_path, notes):
    facts, positives, negatives = map(program, train_facts())
    sections = f":- use_module(library(aleph)).\n:- aleph.\n:- aleph_set(nodes, 9). :- set(noise, 2).\n{TRAIN_MODES}"
    sections += f":- begin_bg.\n{facts}:- end_bg.\n"
    sections += f":- begin_in_pos.\n{positives}:- end_in_pos.\n:- begin_in_neg.\n{negatives}:- end_in_neg.\n"
    progol = (
        TRAIN_MODES.replace(".\n", "?\n")
        + facts
        + positives
        + "".join(f":- {line}\n" for line in negatives.splitlines())
    )
    put(tmp_path, {"sections.pl": sections, "progol.pl": progol})
    assert summary(load("sections.pl")) == summary(load("progol.pl")) == summary(load(write_trains(tmp_path / "three")))
    assert notes.messages == ["ignored what only concerns Aleph's search: nodes, noise"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_read_the_same_however_they_were_saved(encoding, newline, tmp_path):
    files = {
        "p.b": ":- modeh(1, t(+a)). % é\n:- modeb(1, likes(+a, #b)).\nlikes(zoé, 'thé vert').\n",
        "p.f": "t(zoé).\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(codecs.encode(text.replace("\n", newline), encoding))
    assert [(atom, str(body)) for atom, _, body in summary(load("p.b"))] == [("t(zoé)", "(likes(A,'thé vert'),)")]


def test_boostsrl_folds_keep_their_own_training_sets(tmp_path):
    files = {"background.txt": "// modes\nsetParam: nodeSize=2.\nmode: smokes(+Person).\nmode: cancer(+Person).\n"}
    for fold, (a, b) in {"fold1": "AB", "fold2": "BA"}.items():
        for part, name in (("train", a), ("test", b)):
            files |= {
                f"{fold}/{part}/{part}_{kind}.txt": f"{atom}({name}{n}).\n"
                for kind, atom, n in (("facts", "smokes", 1), ("pos", "cancer", 1), ("neg", "cancer", 2))
            }
    task = load(put(tmp_path, files))
    assert modes(task) == ["cancer(+person)", "smokes(+person)"]
    shown = [[[str(task[i].atom) for i in part] for part in split] for split in make_splits(task)]
    assert shown[1] == [["cancer(b1)", "cancer(b2)"], ["cancer(a1)", "cancer(a2)"]] == shown[0][::-1]


def test_alchemy_files_are_worlds_typed_by_the_mln(tmp_path):
    world = "Smokes(Anna)\n!Smokes(Bob) // no\nFriends(Anna, Bob)\nFriends(Bob, Cy) 0.8\nCancer(Anna)\n"
    put(
        tmp_path,
        {
            "m.mln": "Smokes(person)\nCancer(person)\nFriends(person, person)\nSmokes(x) => Cancer(x)\n",
            "a.db": world,
            "b.db": world,
        },
    )
    task = load("m.mln", target="Cancer")
    assert [(str(e.atom), e.label, e.fold) for e in task][:3] == [
        ("cancer(anna)", True, 0),
        ("cancer(bob)", False, 0),
        ("cancer(cy)", False, 0),
    ]
    assert "friends(+person,-person)" in modes(task) and list(task.worlds[1].background.degrees.values()) == [0.8]
    with pytest.raises(RelnetError, match="did you mean cancer"):
        load("m.mln", target="Canser")


def test_types_and_modes_are_inferred_from_the_facts():
    facts, positives, negatives = train_facts()
    assert modes(from_text(program(facts), positives, negatives)) == [
        "east(+east_1)",
        "has_car(+east_1,-has_car_2)",
        "weight(+east_1,-weight_2)",
        "roofed(+has_car_2)",
        "shape(+has_car_2,#shape_2)",
        "short(+has_car_2)",
    ]


def test_the_closed_world_gives_the_missing_negatives():
    facts, positives, negatives = train_facts()
    task = from_text(TRAIN_MODES + program(facts), positives)
    assert {str(e.atom) for e in task if not e.label} == set(negatives)


def test_the_examples_are_taken_out_of_the_background(notes):
    task = from_text(":- modeh(1, t(+a)). :- modeb(1, p(+a)). p(X) :- t(X). t(x). t(z).", ["t(x)"], ["t(y)"])
    assert saturate(task[0]).body == ()
    assert "1 facts of the target t/1 are also examples" in notes.text


def test_folds_groups_modes_and_test_sets_can_be_given(tmp_path):
    folder = write_trains(tmp_path / "trains")
    atoms = [str(example.atom) for example in load(folder)]
    rows = "".join(f"{atom},{i % 3},g{i % 12}\n" for i, atom in enumerate(atoms))
    put(
        tmp_path,
        {
            "parts.csv": "example,fold,group\n" + rows,
            "few.pl": ":- modeh(1, east(+t)). :- modeb(1, weight(+t, -w)).",
            "more.pl": "east(x). :- east(y).",
        },
    )
    assert [split.test for split in make_splits(load(folder, folds="parts.csv"))] == [
        list(range(k, 60, 3)) for k in range(3)
    ]
    for split in make_splits(load(folder, groups="parts.csv"), 4):
        assert {i % 12 for i in split.train}.isdisjoint(i % 12 for i in split.test)
    assert len(load(folder, modes="few.pl").bias.bodies) == 1
    for test, size in ((write_trains(tmp_path / "other", 7, prefix="u"), 7), ("more.pl", 2)):
        assert [tuple(map(len, split)) for split in make_splits(load(folder, test=test))] == [(60, size)]


@pytest.mark.parametrize(
    ("background", "negative", "finding"),
    [
        (
            ":- modeb(1, shrot(+a)). short(x).",
            "y",
            "shrot/1 names a predicate that the background lacks; did you mean short/1",
        ),
        (":- modeb(1, size(+a)). size(x, 1).", "y", "it has size/2, so check the number of arguments"),
        (
            ":- modeb(1, p(+a, -car)). :- modeb(1, q(+cars)). p(x, c). q(c).",
            "y",
            "nothing produces the type cars, .*did you mean car",
        ),
        (":- modeb(1, p(+a, #b)). p(x, k). p(y, NSAID).", "y", r"NSAID in p\(y,NSAID\) is a variable"),
        (":- modeb(1, p(+a)). p(X) :- X > 0.", "y", "model=dnl passes over such a call"),
        (":- modeb(1, p(+a)). p(z).", "y", "2 of 2 bottom clauses tried are empty"),
        (":- modeb(1, p(+a)). p(x).", "x", r"both positive and negative, such as t\(x\)"),
        (
            ":- modeb(1, pet(+a)). :- determination(t/1, pets/1). pet(x).",
            "y",
            "determination of pets/1 has no modeb; did you mean pet/1",
        ),
    ],
)
def test_the_usual_mistakes_are_found(background, negative, finding):
    task = from_text(":- modeh(1, t(+a)). " + background, ["t(x)"], [f"t({negative})"])
    assert re.search(finding, "\n".join(diagnose(task)))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"p.b": "a(b).", "p.f": "t(a).\nt(X).\n"}, "p.f:2:1: an example must be a ground fact"),
        ({"p.b": ":- modeh(1, t(+a, +a)). :- modeb(1, q(+a)).", "p.f": "t(a)."}, r"no head mode fits t\(a\)"),
        ({"p.b": "a(b)."}, "there are no examples: put them in p.f"),
        ({"p.b": ":- [absent].", "p.f": "t(a)."}, "p.b:1:1: cannot find .*absent"),
        ({"p.b": "", "q.b": ""}, "several problems are here"),
        ({"a.db": "Fine(A)\nnot an atom\n"}, "a.db:2: expected an atom"),
        ({"a.db": "!P(A)", "m.mln": "P(t)\nt = {A,\nB"}, "m.mln:2: this { is never closed"),
        ({"notes.md": "hello"}, "no problem here in a known format"),
    ],
)
def test_bad_files_get_a_clear_message(files, message, tmp_path):
    with pytest.raises(RelnetError, match=message):
        load(put(tmp_path, files))


def test_closed_world_negatives_stay_with_their_positive(tmp_path):
    modes = ":- modeh(1, class(+x, #k)). :- modeb(1, p(+x)). p(x0)."
    put(tmp_path, {"p.b": modes, "p.f": "class(x0, a). class(x1, b). class(x2, c).", "new.f": "class(x3, a)."})
    task = load("p.b", test="new.f")
    ((train, test),) = make_splits(task)
    assert [str(task[i].atom) for i in test] == ["class(x3,a)", "class(x3,b)", "class(x3,c)"] and len(train) == 9


def test_a_test_problem_gets_the_clauses_of_a_modes_file(tmp_path):
    put(tmp_path, {"m.pl": ":- modeh(1, east(+t)). :- modeb(1, long(+t)). long(T) :- has_car(T, _)."})
    task = load(write_trains(tmp_path / "a"), modes="m.pl", test=write_trains(tmp_path / "b", 5, prefix="u"))
    assert all(saturate(example).body for example in task)


@pytest.mark.parametrize(("facts", "kept"), [("same(a, a). same(b, b).", False), ("same(a, a).", True)])
def test_a_table_of_equality_gets_no_mode(facts, kept):
    assert any(mode.startswith("same") for mode in modes(from_text("p(a). " + facts, ["t(a)"], ["t(b)"]))) == kept


def test_alchemys_unknown_atoms_are_no_examples(tmp_path):
    put(tmp_path, {"a.db": "Smokes(A)\nSmokes(B)\nSmokes(C)\nCancer(A)\n?Cancer(B)\n"})
    assert {str(e.atom): e.label for e in load("a.db", target="Cancer")} == {"cancer(a)": True, "cancer(c)": False}


@pytest.mark.parametrize(
    "rule",
    [
        "exposed(X) :- friends(X, Y),\n  smokes(Y), Y \\= cy, \\+ cured(Y), !.",
        "useStdLogicVariables: true.\nexposed(x) :- Friends(x, y), smokes(y), y \\= Cy.",
    ],
)
def test_a_boostsrl_background_may_have_rules(rule, tmp_path, notes):
    files = {
        "my_bk.txt": f"mode: ill(+p).\nmode: exposed(+p) maxPerInputVars=1.\n{rule}\nexposed(X) :- all(X, X, X).",
        "my_facts.txt": "useStdLogicVariables: true.\nfriends(Al, Bo).  friends(Di, Cy).  smokes(Bo). smokes(Cy).\n",
        "more_facts.txt": "drinks(Cy, '5% ale').",
        "my_pos.txt": "ill(Al).",
        "my_neg.txt": "ill(Di)..",
    }
    assert [len(saturate(example).body) for example in load(put(tmp_path, files))] == [1, 0]
    assert "nothing defines all/3, so it is taken to be false" in notes.text


def test_a_boostsrl_test_folder_finds_its_rules_and_needs_no_examples(tmp_path):
    files = {
        "background.txt": "mode: ill(+p).\nmode: exposed(+p).\nmode: near(+p).\nexposed(X) :- near(X), \\+ masked(X).",
        "fold1/train/train_facts.txt": "".join(f"near(a{i}). near(b{i}). masked(b{i}).\n" for i in range(5)),
        "fold1/train/train_pos.txt": "".join(f"ill(a{i}).\n" for i in range(5)),
    }
    learner = Tree().fit(load(put(tmp_path, files)))
    task = new_task(learner, put(tmp_path, {"fold1/test/test_facts.txt": "near(c)."}) / "fold1/test")
    assert [str(example.atom) for example in task] == ["ill(c)"] and learner.score(task)[0] > 0.5


def test_a_head_output_that_no_mode_could_give_is_a_class(tmp_path):
    put(tmp_path, {"p.b": ":- modeh(1, kind(+a, -k)). :- modeb(1, p(+a)). p(x).", "p.f": "kind(x, u). kind(y, v)."})
    assert modes(load("p.b"))[0] == "kind(+a,#k)" and len(load("p.b").choices) == 2
    assert modes(load("p.b", for_learning=False))[0] == "kind(+a,-k)"


def test_testing_on_training_examples_is_reported(tmp_path):
    folder = write_trains(tmp_path / "one")
    assert "60 test examples are also trained on" in diagnose(load(folder, test=folder))[0]
    assert not diagnose(load(folder, test=write_trains(tmp_path / "other", seed=1)))


def labelled(task):
    return {str(example.atom): example.label for example in task}


def split_atoms(task):
    ((train, test),) = make_splits(task)
    return labelled(task.subset(train)), labelled(task.subset(test))


def test_alephs_settings_name_the_training_and_test_files(tmp_path, notes):
    settings = """:- set(train_pos, ['sets/a.f', "sets/b"]). :- set(test_pos, 'held.f'). :- set(test_neg, sets/out)."""
    files = {"p.f": "t(unused).", "p.n": "t(n).", "sets/a.f": "t(a).", "sets/b": "t(b).", "sets/out": "t(y)."}
    put(tmp_path / "problem", {"p.b": f"{settings} q(a).", "held.f": "t(x).", **files})
    assert split_atoms(load("problem")) == ({"t(a)": True, "t(b)": True, "t(n)": False}, {"t(x)": True, "t(y)": False})
    put(tmp_path / "problem", {"p.b": "q(a).\n:- set(train_neg, gone)."})
    assert labelled(load("problem")) == {"t(unused)": True, "t(n)": False}
    assert "p.b:2:1: train_neg names gone, which is not in" in notes.text


def test_the_only_example_files_of_a_folder_are_used_whatever_their_names(tmp_path):
    put(tmp_path, {"BK.pl": "wet(a).", "yes.f": "slips(a).", "no.n": ":- set_prolog_flag(gc, false).\nslips(b)."})
    assert labelled(load(tmp_path)) == {"slips(a)": True, "slips(b)": False}
    with pytest.raises(RelnetError, match="no examples.* some of more.f, no.n, yes.f"):
        load(put(tmp_path, {"more.f": "slips(c)."}))


def test_another_problems_examples_are_not_borrowed(tmp_path):
    with pytest.raises(RelnetError, match="no examples"):
        load(put(tmp_path, {"p.b": "q(a).", "other.b": "", "other.f": "t(a)."}) / "p.b")


@pytest.mark.parametrize("nodes", [8, 90])
def test_integer_ids_are_of_one_type(nodes):
    edges = program(f"track({i}, {(i + step) % nodes})" for i in range(nodes) for step in (1, 3, 4))
    task = from_text(edges, [f"near({i}, {i + 2})" for i in range(5)], [f"near({i}, {i + 3})" for i in range(4)])
    assert len({place.type for mode in (*task.bias.heads, *task.bias.bodies) for place in mode.places}) == 1


def test_a_numbered_class_is_not_taken_for_an_id():
    task = from_text(program(f"big({i})" for i in range(0, 30, 2)), [f"kind({i}, {i % 3})" for i in range(30)])
    assert modes(task) == ["kind(+kind_1,#kind_2)", "big(+kind_1)"]


def boostsrl(background, **files):
    examples = {"train/train_pos.txt": "ill(al).", "train/train_neg.txt": "ill(bo)."}
    return {"train/train_bk.txt": background, "train/train_facts.txt": "knows(al, bo).", **examples, **files}


def test_boostsrl_imports_are_followed(tmp_path, notes):
    files = boostsrl('import: "../common/modes.txt".\nimportIfExists: "no".\nimport: "lost.txt".\nisa: a = b.') | {
        "common/modes.txt": "mode: ill(+p).\nimport: more.",
        "common/more.txt": 'import: "modes.txt".\nmode: near(+p).\nprecompute1: near(X) :- knows(X, Y), old(Y).',
        "train/train_facts.txt": 'knows(al, bo).\nimport: "../common/ages.txt".',
        "common/ages.txt": "old(bo).",
    }
    task = load(put(tmp_path, files))
    assert modes(task) == ["ill(+p)", "near(+p)"] and [len(saturate(example).body) for example in task] == [1, 0]
    warnings = [record.getMessage() for record in notes.records if record.levelname == "WARNING"]
    assert len(warnings) == 2
    assert "train_bk.txt:3: there is no file" in warnings[0] and "bk.txt:4: this line is not honoured" in warnings[1]


@pytest.mark.parametrize(("setting", "calls"), [("true", ["ill(+p)"]), ("false", [])])
def test_boostsrls_recursive_prefix_calls_the_target(setting, calls, tmp_path):
    background = f"setParam: recursion={setting}.\nmode: ill(+p).\nmode: knows(+p,-p).\nmode: recursive_ill(+p)."
    assert modes(load(put(tmp_path, boostsrl(background)))) == ["ill(+p)", "knows(+p,-p)", *calls]


def test_alchemys_degrees_decide_labels_and_what_is_not_listed_is_false(tmp_path, notes):
    world = "Cancer(Al) 1.0\nCancer(Bob) 0.0\nCancer(Cy) .7\nCancer(Di) 0.2\nCancer(Ed)\n!Cancer(Ed)\nSmokes(Flo)\n"
    task = load(put(tmp_path, {"a.db": world, "m.mln": "Cancer(person)\nSmokes(person)"}), target="Cancer")
    assert [atom for atom, label in labelled(task).items() if label] == ["cancer(al)", "cancer(cy)"] and len(task) == 6
    assert "a.db:3: 2 examples have a degree" in notes.text


def test_alchemys_real_values_are_amounts(tmp_path):
    put(tmp_path, {"a.db": "Wall(A)\nLength(A) 3.5\nLength(B) 0.5\n"})
    assert list(map(str, load("a.db", target="Wall").worlds[0].background.clauses())) == [
        "length(a,3.5)",
        "length(b,0.5)",
    ]
    with pytest.raises(RelnetError, match="a.db:2: .* regression is not supported"):
        load("a.db", target="Length")


@pytest.mark.parametrize("other", ["Smokes", "Person"])
def test_alchemys_domains_hold_constants_that_no_atom_names(other, tmp_path):
    declarations = f'#include "more/types.mln"\n{other}(person)\nSick(person, day)\n1.5 {other}(x)\n'
    types = 'person = {Al,\n "Bo B"}\nday = {1, ..., 3}'
    put(tmp_path, {"m.mln": declarations, "more/types.mln": types, "a.db": f"{other}(Al)\nSick(Al, 2)"})
    task = load("m.mln", target="Sick")
    assert labelled(task) == {f"sick({p},{d})": (p, d) == ("al", 2) for p in ("al", "'Bo B'") for d in (1, 2, 3)}
    assert [mode.predicate for mode in task.bias.bodies] == [(other.lower(), 1)]


def test_alchemys_functions_are_relations_with_the_value_last(tmp_path):
    declarations = "Sick(person)\nperson MotherOf(person)\nage AgeOf(person)"
    put(tmp_path, {"m.mln": declarations, "a.db": "Anna = MotherOf(Bob)\n40=AgeOf(Anna)\nSick(Bob)"})
    task = load("m.mln", target="Sick")
    assert list(map(str, task.worlds[0].background.clauses())) == ["motherOf(bob,anna)", "ageOf(anna,40)"]
    assert {"motherOf(+person,-person)", "ageOf(+person,-age)"} <= set(modes(task))
