"""Section 5 of Chang, Chen and Mehta, checked against the covariances of Algorithm 1."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coloc_ros.analysis.boundedness import bounded
from coloc_ros.analysis.covariance_bound import bound_over_time, terms_of
from coloc_ros.analysis.graph import Graph
from coloc_ros.core.se2 import Array
from coloc_ros.reports.page import color, new_figure
from coloc_ros.studies.graphs import graph_of, random_graph, random_places, sighting_information
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Plot, Row, Section, Target

PRIOR = 1e3  # m^2. What is unbounded can fall no lower than its share of this, so the two kinds part at once.
STEPS, LAYOUTS = 200, 5
FIG1 = graph_of(5, sees=[(0, -1), (2, 0), (2, 1), (3, -1), (3, 4)], sends=[(3, 2), (2, 0)])


class Check(NamedTuple):
    predicted: Array  # for each pair of robots, whether it is bounded
    variances: Array  # as simulated
    bound: Array  # by eq. 17
    excess: float  # the most that a covariance exceeded eq. 17, in any direction, as a ratio


def simulated_covariances(graph: Graph, rng: np.random.Generator) -> Iterator[Array]:
    """Eq. 12, 14 and 10 in turn, on both axes, for robots that keep moving among random layouts."""
    own, others, _, motion = terms_of(graph)
    layouts = [sighting_information(graph, random_places(graph, rng)) for _ in range(LAYOUTS)]
    identity = np.eye(2 * len(own))
    P, Q = np.stack([PRIOR * identity] * len(own)), np.repeat(motion, 2, axis=1)[:, None] * identity
    while True:
        observed = np.linalg.inv(P) + layouts[rng.integers(LAYOUTS)]
        P = np.linalg.inv(np.tensordot(np.diag(own) + others, observed, 1)) + Q
        yield P


def check(_: object, rng: np.random.Generator) -> Check:
    graph = random_graph(rng)
    both = itertools.islice(zip(simulated_covariances(graph, rng), bound_over_time(graph, PRIOR)), STEPS)
    P, Pi = map(np.array, zip(*both))
    whiten = np.kron(np.linalg.inv(np.linalg.cholesky(Pi)), np.eye(2)[None, None])
    excess = np.linalg.eigvalsh(whiten @ P @ whiten.swapaxes(-1, -2)).max()
    bound = Pi[-1].diagonal(axis1=1, axis2=2)
    return Check(bounded(graph).ravel(), _variances(P[-1]).ravel(), bound.ravel(), float(excess))


def section(lab: Lab) -> Section:
    checks = lab.map("Proposition 3", check, range(20 if lab.quick else 400))
    predicted = np.concatenate([one.predicted for one in checks])
    variances = np.concatenate([one.variances for one in checks])
    wrong = int(np.sum(predicted != (variances < PRIOR / 20)))
    is_above = max(one.excess for one in checks) > 1 + 1e-6
    slack = np.median((np.concatenate([one.bound for one in checks]) / variances)[predicted])
    rows = [
        Row("Robots that robot 1 of Fig. 1 bounds", 5, int(bounded(FIG1)[0].sum()), target=Target(5)),
        Row(
            "Estimates on which Proposition 3 is wrong",
            0,
            wrong,
            f"Of {len(predicted)} in {len(checks)} random graphs; {predicted.sum()} are bounded. "
            "It needs every weight to stay above zero.",
            Target(0),
        ),
        Row(
            "A covariance ever exceeds eq. 17",
            False,
            is_above,
            f"At the median, a bounded variance ends {slack:.1f} times below it.",
            Target(False),
        ),
    ]
    text = (
        f"Each robot starts with a variance of {PRIOR:g} m² on every position, and runs the covariance "
        f"steps of Algorithm 1 for {STEPS} slots with a weight of {FIG1.own_weight} on itself."
    )
    return Section("Section 5: boundedness", text, rows, plots=[_plot(lab, predicted, variances)])


def _variances(P: Array) -> Array:
    """[i, j], as the mean of the two axes."""
    diagonal = P.diagonal(axis1=-2, axis2=-1)
    return (diagonal[..., ::2] + diagonal[..., 1::2]) / 2


def _plot(lab: Lab, predicted: Array, variances: Array) -> Plot:
    figure = new_figure(2.5)
    left, right = figure.subplots(1, 2)
    true = _variances(np.array(list(itertools.islice(simulated_covariances(FIG1, lab.rng("Fig. 1")), STEPS))))
    bound = np.array(list(itertools.islice(bound_over_time(FIG1, PRIOR), STEPS)))
    for k, (i, j) in enumerate([(0, 0), (0, 4), (2, 2), (1, 1)]):
        left.semilogy(true[:, i, j], color=color(k), label=f"robot {i + 1}, of robot {j + 1}")
        left.semilogy(bound[:, i, j, j], color=color(k), ls="--")
    left.set(xlabel="slot", ylabel="variance (m²)")
    left.legend(loc="center right", bbox_to_anchor=(1, 0.65))
    bins = np.geomspace(variances.min(), variances.max() * 1.01, 50)
    right.hist(
        [variances[predicted], variances[~predicted]], bins, stacked=True, label=["bounded", "unbounded"]
    )
    right.set(xscale="log", xlabel="simulated variance at the end (m²)", ylabel="estimates")
    right.legend(title="Proposition 3 says")
    return Plot(
        "Left: variances on the graph of Fig. 1, with eq. 17 dashed. Right: the random graphs.", figure
    )
