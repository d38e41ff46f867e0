"""A deployer's questions about a graph, answered as plain values: the JSON of `coloc analyze`.

An error is the root-mean-square distance from the truth, just before a step's sightings. None is unbounded.
"""

import math
from typing import Any

import numpy as np

from coloc_ros.analysis import covariance_bound, design
from coloc_ros.analysis.boundedness import bounded
from coloc_ros.analysis.covariance_bound import Bound, steady_bound
from coloc_ros.analysis.graph import Edge, Graph, edges_of
from coloc_ros.analysis.links import helpful_links
from coloc_ros.analysis.steady_state import prior_variances, spectrum
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.version import VERSION

Answers = dict[str, Any]

FORMAT_VERSION = 1
SHOWN = 3  # of the best sightings, and of the best links
MOST_TO_DESIGN = 100  # robots


def answers(graph: Graph, add: int | None = None, target: float | None = None) -> Answers:
    """`add` asks for the best set of that many sightings; `target` for few that keep each error within it."""
    if (add or target) and len(graph.robots) > MOST_TO_DESIGN:
        raise ColocError(f"--add and --target take up to {MOST_TO_DESIGN} robots, not {len(graph.robots)}")
    found: Answers = {
        "version": FORMAT_VERSION,
        "coloc_version": VERSION,
        "bounded": {
            name: sorted(graph.robots[j] for j in np.flatnonzero(row))
            for name, row in zip(graph.robots, bounded(graph))
        },
        "steady_state": _steady_state(graph) | {"eigenvalues": spectrum(graph).tolist()},
        "gs_ci": None,
        **_sightings(graph),
        "best_links": None,
        "notes": [],
    }
    if len(graph.robots) > (most := covariance_bound.MOST_ROBOTS):
        found["notes"].append(f"GS-CI's error and the best links are worked out for up to {most} robots.")
    else:
        bound = steady_bound(graph)
        found["gs_ci"] = {"own_weight": graph.own_weight, "error": _errors(graph, bound.variances.diagonal())}
        found["best_links"] = _links(graph, bound)
        if not bound.settled:
            found["notes"].append("GS-CI's bound did not settle, so its errors and the best links are rough.")
    if add:
        edges, exhaustive = design.best_sightings(graph, add)
        found["add"] = {"sees": [graph.named(edge) for edge in edges], "exhaustive": exhaustive}
        found["add"] |= _steady_state(graph.with_sightings(edges))
    if target:
        found["design"] = _design(graph, target)
    return found


def _steady_state(graph: Graph) -> Answers:
    variances = prior_variances(graph, graph.sees)
    return {
        "prior_trace": _finite(2 * variances.sum()),
        "posterior_trace": _finite(2 * (variances - graph.step_variance).sum()),
        "error": _errors(graph, variances),
    }


def _sightings(graph: Graph) -> Answers:
    ranked, (now,) = design.ranked_sightings(graph), design.costs(graph, [graph.sees])

    def outcome(edge: Edge) -> Answers:
        changed = graph.with_sightings([edge])
        return {"edge": graph.named(edge), "bounds": _gained(graph, changed), **_steady_state(changed)}

    return {
        "best_sightings": [outcome(edge) for cost, edge in ranked[:SHOWN] if cost < now],
        "sightings_tried": {
            "possible": len(graph.new_sightings()),
            "tried": len(ranked),
            "harmful": sum(cost > now for cost, _ in ranked),
        },
    }


def _links(graph: Graph, bound: Bound) -> list[Answers]:
    return [
        {
            "edge": graph.named(link.edge),
            "bounds": _gained(graph, graph.with_link(link.edge)),
            "error": _errors(graph, link.variances.diagonal()),
        }
        for link in helpful_links(graph, bound)[:SHOWN]
    ]


def _design(graph: Graph, target: float) -> Answers:
    sparse = design.sparse_graph(graph, target**2 / 2)
    found = _steady_state(sparse)
    met = all(error is not None and error <= target for error in found["error"].values())
    sees = [graph.named(edge) for edge in edges_of(sparse.sees)]
    return {"target": target, "met": met, "sees": sees} | found


def _gained(graph: Graph, changed: Graph) -> list[list[str]]:
    """Each [i, j] such that i's estimate of j becomes bounded under GS-CI."""
    return [graph.named(pair) for pair in edges_of(bounded(changed) & ~bounded(graph))]


def _errors(graph: Graph, variances: Array) -> dict[str, float | None]:
    return {name: _finite(math.sqrt(2 * variance)) for name, variance in zip(graph.robots, variances)}


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
