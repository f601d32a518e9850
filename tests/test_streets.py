import gzip
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import osmnx as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taxishare import limits
from taxishare.city import streets as streets_module
from taxishare.city.graph_arrays import graph_arrays
from taxishare.city.streets import read_streets
from taxishare.errors import InputError, LimitError, Notice
from tests.shared_data import shared_file
from tests.toy_town import place, town, write_graph


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("streets")
    return lambda graph: read_streets(write_graph(graph, folder / "town.graphml"))


def retag(graph, *ends, **tags):
    for source, target in (ends, ends[::-1]):
        graph.edges[source, target, 0].update(tags)
    return graph


def test_links_are_rounded_to_whole_seconds_before_routing(read):
    assert read(town(travel_time=1.4)).times(0, 3) == 3
    assert read(town(length=0)).times(0, 3) == 3


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 30)), max_size=8))
def test_times_and_paths_agree_with_networkx(read, shortcuts):
    graph = town(3, 2, travel_time=10)
    for source, target, seconds in shortcuts:
        graph.add_edge(source, target, length=100, travel_time=seconds, highway="primary")
    streets = read(graph)
    origins, destinations = np.divmod(np.arange(36), 6)
    expected = nx.floyd_warshall_numpy(graph, weight="travel_time").ravel()
    assert (streets.times(origins, destinations) == expected).all()
    assert (streets.links_used(origins, destinations) @ streets.seconds == expected).all()


def test_a_large_graph_gives_the_same_times_without_a_table(read, monkeypatch):
    nodes = np.arange(12)
    expected = read(town(4, 3)).times(nodes[:, None], nodes)
    monkeypatch.setattr(streets_module, "TABLED_NODES", 5)
    monkeypatch.setattr(streets_module, "KEPT_CELLS", 24)
    streets = read(town(4, 3))
    assert (streets.times(nodes[:, None], nodes) == expected).all()
    assert streets.driven_metres([0, 11, 0], [11, 10, 0]).tolist() == [500, 100, 0]
    assert streets.table is None
    assert len(streets._kept_rows) <= 3


def test_walks_ignore_one_way_rules(read):
    graph = town(2, 2)
    graph.remove_edge(0, 1)
    streets = read(graph)
    assert streets.times(0, 1) == 30
    walks = streets.walks([0], 100)
    assert dict(zip(walks.node, walks.walk_m, strict=True)) == {0: 0, 1: 100, 2: 100}
    assert len(streets.walk_line(0, 1)) == 2
    assert len(streets.drive_line(0, 1)) == 4


@pytest.mark.parametrize(
    "graph",
    [
        retag(town(), 2, 3, highway=["primary", "motorway_link"]),
        retag(town(highway=None), 2, 3, speed_kph=80),
        retag(town(highway=None, speed_kph=50, travel_time=7.1), 2, 3, speed_kph=80),
    ],
    ids=["by class", "by speed", "by speed, with rounded times"],
)
def test_motorways_have_no_doors_and_no_walks(read, graph):
    streets = read(graph)
    assert streets.walks([0], 1000).node.tolist() == [0, 1, 2]
    (door,), (metres,) = streets.snap(*np.transpose([place(3, 0)]))
    assert (door, round(metres)) == (2, 93)


def test_speed_cannot_stand_in_for_class_where_most_streets_are_fast(read):
    with pytest.warns(Notice, match="lacks road classes"):
        assert len(read(town(highway=None, speed_kph=60)).doors) == 4


def test_speeds_come_from_limits_and_then_from_the_class(read):
    graph = town(5, speed_kph=None)
    retag(graph, 0, 1, maxspeed=["20", "40"])
    retag(graph, 1, 2, maxspeed="25 mph", highway="primary")
    retag(graph, 2, 3, maxspeed="signals")
    retag(graph, 3, 4, highway="tertiary")
    kmh = 360 / read(graph).free_flow_s[::2]
    assert kmh == pytest.approx([30, 40.23, 30, 35.12], abs=0.01)


def test_a_graph_with_no_tags_is_measured_and_says_what_it_assumed(read):
    with pytest.warns(Notice, match="all are 40 km/h"):
        streets = read(town(length=None, speed_kph=None, highway=None))
    assert streets.length_m == pytest.approx(92.5, abs=0.1)


def test_what_is_cut_is_reported_on_every_read(read):
    graph = town()
    graph.remove_edge(3, 2)
    for _ in range(2):
        with pytest.warns(Notice, match=r"cut 1 of 4 intersections \(25.0%\)"):
            assert read(graph).ids.tolist() == ["0", "1", "2"]


def test_a_projected_graph_gives_the_same_streets(read):
    plain = read(town(3, 2))
    projected = read(ox.project_graph(town(3, 2), to_crs="EPSG:3857"))
    assert projected.crs == plain.crs == "EPSG:32756"
    assert projected.xy == pytest.approx(plain.xy, abs=0.001)
    assert projected.shape_points == pytest.approx(plain.shape_points, abs=1e-8)


def test_shapes_run_from_source_to_target(read):
    points = [place(0, 0), place(0.5, 1), place(1, 0)]
    shape = "LINESTRING (" + ", ".join(f"{x} {y}" for x, y in points) + ")"
    streets = read(retag(town(), 0, 1, geometry=shape))
    assert streets.drive_line(1, 0) == pytest.approx(np.array(points[::-1]))


def test_names_stay_text_and_lists_lose_their_order(read):
    graph = retag(town(name="[old] <b>`Rua`"), 0, 1, name=["=B", "A's"])
    assert read(graph).corner_name(1) == "=B / A's & [old] <b>`Rua`"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("utf-8", "utf-16").encode("utf-16"),
        lambda text: b"\r\n" + text.encode(),
        lambda text: text.replace('"string"', '"double"').encode(),
        lambda text: text.replace("epsg:4326", "{'init': 'epsg:4326'}").encode(),
    ],
    ids=["gzip", "UTF-16", "a blank first line", "typed values", "an early crs"],
)
def test_other_forms_of_the_file_read_alike(read, tmp_path, save):
    path = write_graph(town(), tmp_path / "town.graphml")
    path.write_bytes(save(path.read_text()))
    assert read_streets(path).key == read(town()).key


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</graphml>", "", "not a whole GraphML file"),
        ("node", "place", "no GraphML nodes"),
        ('"directed"', '"undirected"', "is undirected"),
        ("epsg:4326", "flat", "unknown crs 'flat'"),
        (">151.2<", ">east<", "node 0 has no x and y"),
        ('target="3"', 'target="9"', "node 9 has no x and y"),
        (">151.2<", ">334000<", "do not fit the graph's crs"),
        ("residential", "motorway", "only motorways"),
    ],
)
def test_a_faulty_graph_is_refused_with_the_cause(tmp_path, old, new, cause):
    path = write_graph(town(), tmp_path / "town.graphml")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_streets(path)


@pytest.mark.parametrize(
    ("limit", "what"), [("GRAPH_NODES", "nodes"), ("GRAPH_FILE_BYTES", "bytes")]
)
def test_a_graph_over_a_limit_is_refused(read, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(LimitError, match=f"limit of 3 {what}"):
        read(town(7))


def test_the_hash_seed_changes_nothing(tmp_path):
    graph = town(6, speed_kph=None, name={"A", "B"}, maxspeed={"30", "50"}, highway={"a", "b"})
    graph.remove_edge(2, 3)  # two parts of equal size
    path = write_graph(graph, tmp_path / "town.graphml")
    script = (
        "import sys, pathlib; from taxishare.city.graph_arrays import graph_arrays;"
        "print(graph_arrays(pathlib.Path(sys.argv[1])))"
    )
    command = [sys.executable, "-Wignore", "-c", script, path]
    elsewhere = subprocess.check_output(
        command, text=True, env=os.environ | {"PYTHONHASHSEED": "1"}
    )
    with pytest.warns(Notice, match="cut 3 of 6"):
        arrays = graph_arrays(path)
    assert elsewhere.strip() == str(arrays)
    assert arrays["ids"].tolist() == ["0", "1", "2"]
    assert set(arrays["street_name"]) == {"A / B"}


@pytest.mark.parametrize(
    ("name", "nodes", "crs"),
    [
        ("manhattan_drive.graphml", 4607, "EPSG:32618"),
        ("porto/porto_drive.graphml", 9179, "EPSG:32629"),
    ],
)
def test_real_graphs_have_credible_streets(name, nodes, crs):
    with pytest.warns(Notice, match=f"of {nodes:,} intersections"):
        streets = read_streets(shared_file(f"data/{name}"))
    assert streets.crs == crs
    assert 0.95 * nodes < len(streets) < nodes
    assert 0 < streets.motorway.mean() < 0.1
    assert 30 < np.median(3.6 * streets.length_m / streets.free_flow_s) < 55
