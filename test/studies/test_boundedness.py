from coloc_ros.analysis.boundedness import tied
from coloc_ros.studies import boundedness
from coloc_ros.studies.lab import Lab


def test_proposition_3_and_eq_17_hold_for_simulated_covariances():
    assert [row.met for row in boundedness.section(Lab(quick=True)).rows] == [True] * 3


def test_the_check_would_catch_a_rule_that_ignored_messages(monkeypatch):
    monkeypatch.setattr(
        boundedness, "bounded", lambda graph: tied(graph.sees[None].repeat(len(graph.sees), 0))
    )
    assert boundedness.section(Lab(quick=True)).rows[1].met is False
