from coloc_ros.studies.lab import Lab


def draw(job, rng):
    return job, rng.random()


def test_outcomes_keep_their_order_and_depend_on_the_seed_but_not_on_the_workers(capsys):
    alone = Lab(seed=1).map("trials", draw, "abcdefgh")
    assert capsys.readouterr().err.splitlines() == [f"trials: {n} of 8" for n in range(1, 9)]
    assert [job for job, _ in alone] == list("abcdefgh") and len({number for _, number in alone}) == 8
    assert Lab(seed=1, workers=2).map("trials", draw, "abcdefgh") == alone
    assert Lab(seed=2).map("trials", draw, "abcdefgh") != alone != Lab(seed=1).map("others", draw, "abcdefgh")
