import numpy as np
import pytest

from coloc_ros.analysis.graph_file import load_graph
from coloc_ros.errors import ColocError
from support.graphs import write_graph


def test_every_key_is_read(tmp_path):
    (tmp_path / "graph.yaml").write_text(
        "version: 1\nrobots: [7, b]\nlandmarks: [door, post]\nsees: [[7, door], ['7', post], [b, 7]]\n"
        "sends:\npossible: {sees: [[b, post], [b, 7]], sends: []}\nown_weight: 0.5\n"
        "noise: {range: 1, bearing: 0, compass: 0.2, max_range: 4}\n"
        "step_variance: {b: 2e-4, 7: 1e-4}\nteammate_variance: 0.5\n"
    )
    graph = load_graph(tmp_path / "graph.yaml")
    assert graph.nodes == ("7", "b", "door", "post") and graph.sees.tolist() == [[0, 0, 1, 1], [1, 0, 0, 0]]
    assert graph.new_sightings() == [(1, 3)] and graph.new_links() == [] and not graph.sends.any()
    assert graph.noise == (1, 0, 0.2, 4) and graph.own_weight == 0.5
    assert graph.step_variance.tolist() == [1e-4, 2e-4] and graph.teammate_variance.tolist() == [0.5, 0.5]


def test_any_edge_is_possible_unless_the_file_says(tmp_path):
    graph = load_graph(write_graph(tmp_path))
    assert [graph.named(edge) for edge in graph.new_sightings()] == [["a", "b"], ["b", "landmark"]]
    assert graph.new_links() == [(1, 0)] and np.allclose(graph.teammate_variance, 1e-2)


@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        ("[b, a]", "[b, landmarks]", 3, "no robot or landmark 'landmarks'; did you mean 'landmark'?"),
        ("[a, landmark]", "[landmark, a]", 3, "the observer comes first: [a, landmark]"),
        ("[b, a]", "[b, b]", 3, "cannot join 'b' to itself"),
        ("[b, a]", "[a, landmark]", 3, "listed twice; name several landmarks"),
        ("[b, a]", "[b, a, a]", 3, "expected a pair [observer, target]"),
        ("[[a, b]]", "[[a, landmark]]", 4, "there is no robot 'landmark'"),
        ("[[a, b]]", "[a, b]", 4, "expected a pair [sender, receiver]"),
        ("robots: [a, b]", "robots: [a, b, a]", 2, "'a' is listed twice"),
        ("robots: [a, b]", "robots: [a, b, landmark]", 2, "names both a robot and a landmark"),
        ("robots: [a, b]", "robots: []", 2, "expected a list of 1 to 300 names"),
        ("robots: [a, b]", f"robots: {list(range(301))}", 2, "expected a list of 1 to 300 names"),
        ("bearing: 0.034906585", "bearing: 2", 5, "expected a number from 0 to 1 (radians)"),
        (", max_range: 10.0", "", 5, "the key 'max_range' is missing"),
        ("1.0e-4", "0", 6, "expected a number from 1e-10"),
        ("1.0e-4", "{a: 1.0e-4}", 6, "the robot 'b' has no value"),
        ("1.0e-4", "{a: 1, b: 1, c: 1}", 6, "there is no such robot"),
        ("sends", "send", 4, "did you mean 'sends'?"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, line, cause):
    with pytest.raises(ColocError) as error:
        load_graph(write_graph(tmp_path, old, new))
    assert f"graph.yaml:{line}: " in str(error.value) and cause in str(error.value)
