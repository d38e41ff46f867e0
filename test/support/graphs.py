"""Graph files and random graphs."""

import numpy as np

from coloc_ros.analysis.boundedness import tied
from coloc_ros.studies.graphs import random_graph

CHAIN = """\
version: 1
robots: [a, b]
sees: [[a, landmark], [b, a]]
sends: [[a, b]]
noise: {range: 0.1, bearing: 0.034906585, compass: 0.034906585, max_range: 10.0}
step_variance: 1.0e-4
"""


def write_graph(folder, old="", new=""):
    assert old in CHAIN
    (folder / "graph.yaml").write_text(CHAIN.replace(old, new) if old else CHAIN + new)
    return folder / "graph.yaml"


def random_graphs(count, keep=lambda graph: True):
    rng, graphs = np.random.default_rng(5), []
    while len(graphs) < count:
        graphs += filter(keep, [random_graph(rng)])
    return graphs


def is_tied(graph):
    return tied(graph.sees).all()
