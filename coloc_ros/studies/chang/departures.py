"""The evidence for the two defaults of gs-ci that are not the paper's.

The defaults were chosen from such trials, so these rows are findings, with no target to meet.
"""

from coloc_ros.config.papers import WEIGHT_RULES
from coloc_ros.sources.simulator import DEMO
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Row, Section, Table
from coloc_ros.studies.team_runs import WORLD, Settings, scores_of, table_of


def weight_section(lab: Lab) -> Section:
    variants: dict[str, Settings] = {rule: {"papers": {"weight": rule}} for rule in WEIGHT_RULES}
    variants["own-trace, all senders at once"] = {"papers": {"fuse_together": True}}
    variants["dead reckoning"] = {"estimator": "dead-reckoning", "learn": False}
    variants = {name: settings | {"blind": True} for name, settings in variants.items()}
    worlds = {"Narrow view": DEMO} if lab.quick else {"Full view": WORLD, "Narrow view": DEMO}
    scores = {
        view: scores_of(lab, f"chang weights, {view.lower()}", variants, world)
        for view, world in worlds.items()
    }
    narrow = scores["Narrow view"]
    rows = [
        Row(f"With a narrow view, {one} beats {other}", None, narrow[one].rmse < narrow[other].rmse)
        for one in ("own-trace", "dead reckoning")
        for other in ("trace", "determinant", "fixed")
    ]
    table = Table(
        "Each robot's error about itself (RMSE, m).",
        ["Weight", *worlds],
        [[name, *(score[name].rmse for score in scores.values())] for name in variants],
    )
    text = (
        "Five simulated robots run gs-ci with no landmarks. The narrow view is that of `coloc run demo`. "
        "The paper minimises the trace or determinant of the whole covariance. Teammates' loose blocks "
        "dominate those, so a robot gives up what it knows of itself to learn of them. With a full view "
        "each robot always sees all the others, and the differences are no larger than those between seeds. "
        "Nor is that between own-trace and dead reckoning, in either view."
    )
    return Section("The weight of a fusion (section 4.3)", text, rows, [table])


def persistence_section(lab: Lab) -> Section:
    variants = {f"{tau:g}": {"papers": {"teammate_persistence": tau}} for tau in (5.0, 1.0, 0.1, 0.01)}
    scores = scores_of(lab, "chang eq. 7", variants, DEMO)
    rows = [
        Row("Eq. 7 is consistent at a step of 0.01 s", True, scores["0.01"].nees < 1.5),
        Row("A persistence of 5 s is consistent", None, scores["5"].nees < 1.5),
    ]
    text = (
        "Eq. 7 draws a teammate's speed anew at each step, so its doubt in a second vanishes as the step "
        "shrinks. Robots hold a course. Here the variance grows by v^2 tau a second, which is eq. 7 when "
        "tau is the step."
    )
    return Section("How teammates move (eq. 7)", text, rows, [table_of("tau (s)", scores)])
