from relnet.datasets import from_text
from relnet.datasets.diagnosis import diagnose
from relnet.datasets.probing import probe
from relnet.logic import saturate
from tests.support import trains

ENDLESS = """:- modeh(1, t(+n)). :- modeb(*, above(+n, -n)).
above(X, Y) :- Y is X + 1.
above(X, Y) :- above(X, Z), above(Z, Y).
"""


def test_it_gives_the_lengths_of_the_bottom_clauses():
    task = trains()
    assert dict(probe(task, examples=200, seconds=60)) == {
        example.atom: len(saturate(example).body) for example in task
    }


def test_an_endless_bottom_clause_refuses_nothing(relnet, tmp_path):
    assert diagnose(from_text(ENDLESS, ["t(1)"], ["t(2)"])) == []
    for suffix, text in (("b", ENDLESS), ("f", "t(1)."), ("n", "t(2).")):
        (tmp_path / f"p.{suffix}").write_text(text)
    assert "too large to build quickly" in relnet("check", "p.b", "--limit", "inferences=1000").out
