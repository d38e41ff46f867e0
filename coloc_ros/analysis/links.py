"""Which new radio link would help GS-CI most, by Proposition 3 and eq. 17."""

from typing import NamedTuple

import numpy as np

from coloc_ros.analysis.boundedness import bounded
from coloc_ros.analysis.covariance_bound import Bound, Terms, settle, steady_bound, terms_of, variances_of
from coloc_ros.analysis.graph import Edge, Graph
from coloc_ros.core.se2 import Array

NOTICEABLE = 1e-3  # a smaller share of the variance is within the bound's own tolerance
EFFORT = 4500  # links evaluated in full, times robots squared: every link of a team of eight


class Link(NamedTuple):
    edge: Edge
    variances: Array  # as in Bound, with the link


def helpful_links(graph: Graph, now: Bound) -> list[Link]:
    """The links that bound some estimate or lower the robots' own errors, best first.

    Under fixed weights a link can also do harm, since the receiver gives up weight to hear it.
    """
    edges, most = graph.new_links(), EFFORT // graph.sends.size
    if len(edges) > most:
        edges = sorted(edges, key=lambda edge: _promise(graph.with_link(edge), edge[1], now))[:most]
    links = [Link(edge, steady_bound(graph.with_link(edge)).variances) for edge in edges]
    before = _cost(now.variances.diagonal())[1]
    helpful = [
        link
        for link in links
        if np.isinf(link.variances).sum() < np.isinf(now.variances).sum()
        or _cost(link.variances.diagonal())[1] < (1 - NOTICEABLE) * before
    ]
    return sorted(helpful, key=lambda link: _cost(link.variances.diagonal()))


def _cost(own: Array) -> tuple[int, float]:
    return int(np.isinf(own).sum()), float(own[np.isfinite(own)].sum())


def _promise(linked: Graph, receiver: int, now: Bound) -> tuple[int, float]:
    """The cost if only the receiver's error changed; the count of unbounded robots is exact."""
    finite, one = bounded(linked), slice(receiver, receiver + 1)
    information = settle(Terms(*(term[one] for term in terms_of(linked))), now.information)
    own = now.variances.diagonal().copy()
    own[receiver] = variances_of(information, finite[one])[0, receiver]
    return int((~finite.diagonal()).sum()), _cost(own)[1]
