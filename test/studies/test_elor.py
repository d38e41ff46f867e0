from coloc_ros.studies.elor import run
from coloc_ros.studies.lab import Lab


def test_the_quick_form_meets_every_target():
    study = run(Lab(quick=True))
    assert not study.missed and sum(row.met is True for row in study.rows.values()) == 12
