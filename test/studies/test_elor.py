from coloc_ros.studies.elor import run
from coloc_ros.studies.lab import Lab


def test_the_quick_form_meets_every_target():
    study = run(Lab(quick=True))
    assert not study.missed and len(study.targeted) == 12
