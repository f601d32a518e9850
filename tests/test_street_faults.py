"""Graphs that would give wrong drives are mended, or their fault is named."""

import networkx as nx
import numpy as np
import pytest

from taxishare.city.streets import read_streets
from taxishare.errors import InputError, Notice
from tests.toy_town import place, town, write_graph

pytestmark = pytest.mark.filterwarnings("error::taxishare.Notice")


@pytest.fixture
def read(tmp_path):
    return lambda graph: read_streets(write_graph(graph, tmp_path / "town.graphml"))


def join(graph, *nodes, **tags):
    """Add a two-way way of 5 s a link."""
    for path in (nodes, nodes[::-1]):
        nx.add_path(graph, path, **{"length": 100, "travel_time": 5, "highway": "primary"} | tags)
    return graph


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "busway"},
        {"highway": ["track", "residential"]},
        {"highway": "service", "service": "emergency_access"},
        {"area": "yes"},
        {"access": "no", "psv": "no"},
        {"access": "yes", "taxi": "no"},
        {"motor_vehicle": "agricultural"},
        {"highway": "", "route": "ferry"},
        {"highway": "", "railway": "rail"},
    ],
    ids=str,
)
def test_a_taxi_keeps_to_streets(read, tags):
    with pytest.warns(Notice, match="2 of 8 links are closed to cars"):
        assert read(join(town(), 0, 3, **tags)).times(0, 3) == 30


@pytest.mark.parametrize(
    "tags",
    [{"access": "no", "taxi": "yes"}, {"motor_vehicle": "no", "psv": "yes"}, {"railway": "tram"}],
    ids=str,
)
def test_a_street_that_admits_taxis_stays_open(read, tags):
    assert read(join(town(), 0, 3, **tags)).times(0, 3) == 5


def test_access_no_closes_a_street_only_if_the_file_could_show_an_exemption(read):
    graph = join(town(), 0, 3, access="no")
    with pytest.warns(Notice, match="2 links tagged access=no stay open"):
        assert read(graph).times(0, 3) == 5
    graph.edges[0, 1, 0]["motor_vehicle"] = "yes"
    with pytest.warns(Notice, match=r"closed to cars \(access=no\)"):
        assert read(graph).times(0, 3) == 30


def ring(**tags):
    """One block, with each street stored clockwise only."""
    graph = town(2, 2, **tags)
    graph.remove_edges_from([(0, 1), (1, 3), (3, 2), (2, 0)])
    return graph


@pytest.mark.parametrize("tags", [{"oneway": "no"}, {"oneway": False}, {"reversed": False}])
def test_two_way_streets_that_are_stored_once_get_their_way_back(read, tags):
    graph = ring(**tags)
    graph.edges[2, 3, 0]["oneway"] = "yes"
    with pytest.warns(Notice, match="3 two-way streets in one direction only"):
        assert read(graph).times([0, 3], [1, 2]).tolist() == [10, 30]


def test_one_way_streets_stay_one_way(read):
    edited = town(2, 2, oneway=False)
    edited.remove_edge(0, 1)
    for graph in (ring(), ring(oneway=True), ring(reversed=False, junction="roundabout"), edited):
        assert read(graph).times(0, 1) == 30


@pytest.mark.parametrize("length", [0.001, 0.1, 0.062, 328, 10_000])
def test_lengths_in_degrees_kilometres_miles_feet_or_centimetres_are_refused(read, length):
    with pytest.raises(InputError, match="lengths do not fit the coordinates"):
        read(town(length=length))


def test_lengths_that_a_projection_stretched_are_mentioned(read):
    with pytest.warns(Notice, match="1.5 times the metres"):
        read(town(length=139))


@pytest.mark.parametrize("seconds", [0.4, 1.4, 2.6])
def test_streets_cut_into_short_links_are_mentioned(read, seconds):
    with pytest.warns(Notice, match="Simplify the graph"):
        read(town(40, travel_time=seconds))


def test_short_blocks_are_no_reason_to_simplify(read):
    assert read(town(12, 12, travel_time=2.4)).times(0, 11) == 22


def with_node_off_the_grid(*ends, **tags):
    """Node 9 lies next to corner 1, on a way of its own."""
    graph = town(3, 2)
    graph.add_node(9, **dict(zip("xy", place(1, 0.2), strict=True)))
    for end in ends:
        join(graph, end, 9, **tags)
    return graph


@pytest.mark.parametrize(
    ("ends", "tags"),
    [
        ((0, 2), {"tunnel": "yes"}),
        ((0, 2, 4), {"tunnel": "yes"}),
        ((0, 2), {"bridge": "yes"}),
        ((0, 2, 4), {"bridge": "viaduct"}),
        ((0, 2, 4), {"bridge": "yes", "layer": 1}),
        ((0, 2), {"layer": -1}),
    ],
    ids=str,
)
def test_taxis_pass_above_and_below_the_street_but_nobody_boards_there(read, ends, tags):
    streets = read(with_node_off_the_grid(*ends, **tags))
    assert streets.snap(*np.transpose([place(1, 0.2)]))[0].tolist() == [1]
    assert streets.walks([0], 1000).node.tolist() == [0, 1, 2, 3, 4, 5]
    assert streets.times(0, 2) == 10


@pytest.mark.parametrize(
    ("ends", "tags"),
    [
        ((0, 2), {"tunnel": "building_passage"}),
        ((0, 2), {"tunnel": "no", "layer": 0}),
        ((0, 2), {"tunnel": "yes", "osmid": [1, 2]}),
        ((0, 2, 4), {"bridge": "yes"}),
        ((0,), {"tunnel": "yes"}),
    ],
    ids=str,
)
def test_a_node_that_may_be_at_street_level_stays_a_door(read, ends, tags):
    assert len(read(with_node_off_the_grid(*ends, **tags)).doors) == 7
