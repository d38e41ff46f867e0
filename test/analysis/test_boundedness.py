import numpy as np

from coloc_ros.analysis.boundedness import bounded
from coloc_ros.studies.boundedness import FIG1
from coloc_ros.studies.graphs import graph_of


def test_the_graph_of_fig_1():
    found = [(np.flatnonzero(row) + 1).tolist() for row in bounded(FIG1)]
    assert found == [[1, 2, 3, 4, 5], [], [4, 5], [4, 5], []]


def test_messages_count_only_in_their_direction_however_long_the_chain():
    size = 120  # enough to be worked in parts
    graph = graph_of(size, [(k, k - 1) for k in range(size)], [(k, k + 1) for k in range(size - 1)])
    assert (bounded(graph) == np.tri(size, dtype=bool)).all()
