"""The figures of docs/reference/evaluation.md."""

import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.config.scenario import Scenario
from coloc_ros.results.metrics import CHI2_99, metrics_of, team_errors
from coloc_ros.sources.loading import open_source
from coloc_ros.sources.simulator import simulate
from coloc_ros.sources.synthetic import with_fixes
from support.aids import from_nowhere, result_of, scores

pytestmark = pytest.mark.soak

STRETCH = 120.0  # seconds; plaza1 has a gap of 97 s in its ranges


@pytest.mark.parametrize(("bag", "diverged"), [("plaza1", 1.5), ("labyrinth", 0.3)])
def test_a_robot_finds_itself_from_30_points(range_bags, bag, diverged):
    whole = open_source(RunOptions(source=str(range_bags / bag)))
    starts = np.linspace(whole.start, whole.end - STRETCH, 30)
    results = [result_of(from_nowhere(whole, start, STRETCH)) for start in starts]
    runs = [metrics_of(result)["robots"]["robot1"] for result in results]
    waits, inside = [run["first_fix"] for run in runs], np.mean([run["inside_99"] for run in runs])
    worst = max(team_errors(result)["robot1"].position[-1] for result in results)
    print(f"{bag}: median {np.median(waits):.1f} s, longest {max(waits):.0f} s", end="; ")
    print(f"{inside:.1%} inside, and at worst {worst:.2f} m off at the end")
    assert np.median(waits) <= 15 and worst < diverged and not any(run["times_lost"] for run in runs)


@pytest.mark.parametrize(("kind", "jumps", "most"), [("amcl", 0.1, 0.14), ("gnss", 0.0, 0.45)])
def test_fixes_on_one_robot_localize_four_blind_ones(dataset7, kind, jumps, most):
    blind, others = open_source(RunOptions(source=str(dataset7), blind="1,2,3,4,5")), []
    for seed in range(10):
        aided = with_fixes(blind, "robot1", Scenario(fix_kind=kind, fix_jump_share=jumps), seed)
        others += [errors for name, errors in team_errors(result_of(aided)).items() if name != "robot1"]
    position, nees = np.hstack([(errors.position, errors.nees) for errors in others])
    rmse, inside = np.sqrt(np.mean(position**2)), np.mean(nees < CHI2_99)
    print(f"{kind}: RMSE {rmse:.3f} m, NEES {nees.mean() / 2:.2f}, {inside:.1%} inside")
    assert rmse <= most and nees.mean() / 2 <= 2 and inside >= 0.97


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_team_with_raw_radios_is_near_central(seed):
    recording = simulate(seed=seed, scenario=Scenario(cameras=False, radios=True))
    ours, central = scores(recording), scores(recording, estimator="central")
    print(f"seed {seed}: {ours['rmse']:.3f} m, central {central['rmse']:.3f} m, NEES {ours['nees']:.2f}")
    assert ours["rmse"] <= min(0.06, 1.3 * central["rmse"]) and ours["nees"] < 1 and ours["inside_99"] > 0.99
