import json
import re
import socket
import threading
import tomllib

import pandas as pd
import pytest
import shapely

from taxishare import InputError, load_study
from taxishare.fetch import fetch_study, open_data, web
from tests.shared_data import shared_file
from tests.stand_in import StandIn, corner, zone_archive

FILES = ["streets.graphml", "study.toml", "taxi_zones.zip", "trips.csv.gz"]
PAGE_ROWS = 25


@pytest.fixture(scope="module")
def zones(tmp_path_factory):
    return zone_archive(tmp_path_factory.mktemp("zones"))


@pytest.fixture(autouse=True)
def server(zones, monkeypatch):
    """Every address is on loopback before any test here starts."""
    with StandIn(zones) as stand_in:
        for name, path in {"OPEN_DATA": "", "OVERPASS": "/overpass", "ZONES": "/zones.zip"}.items():
            monkeypatch.setenv(f"TAXISHARE_{name}_URL", stand_in.url + path)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SOCRATA_APP_TOKEN", raising=False)
        monkeypatch.setattr(open_data, "PAGE_ROWS", PAGE_ROWS)
        threading.Thread(target=stand_in.serve_forever, args=[0.01], daemon=True).start()
        yield stand_in
        stand_in.shutdown()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr(web, "sleep", seconds.append)
    return seconds


@pytest.fixture
def out(tmp_path):
    return tmp_path / "day"


def fetch(out):
    return fetch_study("2015-06-05", out, "13:00", "14:00")


def visible_files(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


def offsets(server):
    return [int(page.query["$offset"]) for page in server.requests_for("page")]


def test_a_download_is_a_study_that_can_be_routed(server, out):
    study = load_study(fetch(out))
    assert sorted(path.name for path in out.iterdir()) == FILES
    assert len(study.requests()) == len(study.history.requests) == 30
    assert study.zones.names.tolist() == ["Midtown"]
    groups = study.prematch(study.requests())
    assert len(study.route(groups, study.meeting_points(groups, solo=True)).riders) == 30
    sources = tomllib.loads(study.file.read_text("utf-8"))["sources"]
    assert list(sources) == ["trips", "streets", "zones"]
    for source in sources.values():
        assert re.search(rf"{server.url}.*downloaded on \d{{4}}-\d\d-\d\d", source)


def test_a_whole_day_is_paged_in_a_stable_order(server, out):
    fetch_study("2015-06-05", out)
    assert offsets(server) == [0, 25, 50]
    for page in server.requests_for("page"):
        assert page.query["$order"] == ":id"
        assert re.findall("'(.*?)T00:00:00'", page.query["$where"]) == ["2015-06-05", "2015-06-06"]
    times = pd.read_csv(out / "trips.csv.gz").pickup_datetime
    assert times.tolist() == [trip["pickup_datetime"] for trip in server.trips]


def test_overpass_is_asked_for_the_zones_with_latitude_first(server, out):
    fetch(out)
    (request,) = server.requests_for("streets")
    values = list(map(float, re.search('poly:"(.*?)"', request.query["data"])[1].split()))
    assert shapely.Polygon(zip(values[1::2], values[::2], strict=True)).covers(
        shapely.Point(corner(0, 0))
    )


def test_busy_services_and_broken_replies_are_asked_again_ever_later(server, out, pauses):
    timed_out = json.dumps({"elements": [], "remark": "runtime error: Query timed out"}).encode()
    server.faults["page"] += [500, 202, "cut", b"[]", 429]
    server.faults["zones"] += [b"<html>Sign in</html>"]
    server.faults["streets"] += [504, timed_out]
    assert len(load_study(fetch(out)).requests()) == 30
    assert pauses == [1, 2, 4, 8, 30, 1, 1, 2]


def test_the_token_goes_to_open_data_alone_and_into_no_file(server, out, monkeypatch):
    monkeypatch.setenv("SOCRATA_APP_TOKEN", "made-up\n")
    assert "made-up" not in fetch(out).read_text("utf-8")
    told = {asked.kind for asked in server.asked if asked.headers.get("X-App-Token") == "made-up"}
    assert told == {"columns", "count", "page"}


@pytest.mark.parametrize("status", [406, 429])
def test_overpass_gets_the_pause_that_it_asks_for(server, out, pauses, status):
    """It sends no Retry-After, and its 406 is a limit on clients, not a moved address."""
    server.faults["streets"] += [status] * web.ATTEMPTS
    with pytest.raises(InputError, match=f"{status}.*limits its clients.*later") as refusal:
        fetch(out)
    assert pauses == [30, 30, 30, 30, 30, 32]
    assert "moved" not in str(refusal.value)


def test_a_refusal_without_a_token_suggests_one(server, out):
    server.faults["columns"] += [403]
    with pytest.raises(InputError, match=r"app token.*SOCRATA_APP_TOKEN"):
        fetch(out)


def test_fares_and_distances_are_downloaded(server, out):
    """The fares chapter checks its tariff against them."""
    for trip in server.trips:
        trip |= {"fare_amount": "7.5", "trip_distance": "2"}
    requests = load_study(fetch(out)).requests()
    assert requests[["fare", "distance_m"]].mean().tolist() == pytest.approx([7.5, 3218.688])


def test_a_refused_token_is_not_tried_again(server, out, monkeypatch, pauses):
    monkeypatch.setenv("SOCRATA_APP_TOKEN", "made-up")
    server.faults["columns"] += [403]
    with pytest.raises(InputError, match="Check SOCRATA_APP_TOKEN"):
        fetch(out)
    assert not pauses


@pytest.mark.parametrize(("kind", "whole"), [("page", 1), ("zones", 0), ("streets", 0)])
def test_a_stopped_download_shows_no_file_and_then_resumes(server, out, kind, whole):
    server.faults[kind] += [None] * whole + [503] * web.ATTEMPTS
    with pytest.raises(InputError, match=r"kept answering 503.*it will resume"):
        fetch(out)
    assert visible_files(out) == []
    server.asked.clear()
    assert len(load_study(fetch(out)).requests()) == 30
    assert offsets(server) == ([25, 50] if kind == "page" else [])
    assert len(server.requests_for("zones")) == (kind != "streets")


def test_files_in_the_folder_are_never_replaced(server, out):
    with fetch(out).open("a") as file:
        file.write("# mine\n")
    server.asked.clear()
    assert fetch(out).read_text("utf-8").endswith("# mine\n")
    with pytest.raises(InputError, match="Name another folder"):
        fetch_study("2015-06-06", out)
    assert not server.asked


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"date": "2015-06-06"}, "has no trips from"),
        ({"date": "2019-06-05"}, "No trips with coordinates.*2014 to June 2016"),
        ({"date": "06/05/2015"}, "year first"),
        ({"date": "2015-06-05", "start": "14:00", "end": "13:00"}, "window is empty"),
    ],
)
def test_a_day_without_trips_leaves_nothing(out, arguments, cause):
    with pytest.raises(InputError, match=cause):
        fetch_study(out=out, **arguments)
    assert not out.exists()


@pytest.mark.parametrize("rows", [slice(None), slice(1, None)], ids=["no column", "null values"])
def test_trips_without_coordinates_are_refused(server, out, rows):
    for trip in server.trips[rows]:
        del trip["pickup_latitude"]
    with pytest.raises(InputError, match=r"no (trips with )?coordinates"):
        fetch(out)
    assert not list(out.glob("*"))


def test_a_history_in_the_repeated_hour_is_refused_for_that_reason(server, out):
    for trip, hour in zip(server.trips, ["01", "02"] * 30, strict=True):
        trip["pickup_datetime"] = f"2015-11-01T{hour}:30:00.000"
    with pytest.raises(InputError, match="clocks change"):
        fetch_study("2015-11-01", out, "02:00", "03:00")


def test_a_server_without_manhattan_is_named(server, out):
    server.streets = {"elements": []}
    with pytest.raises(InputError, match="no streets in Manhattan"):
        fetch(out)


def test_no_network_gets_a_short_message_soon(out, monkeypatch, pauses):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("TAXISHARE_OPEN_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match="check the network connection") as refusal:
            fetch(out)
    assert len(str(refusal.value)) < 160
    assert pauses == [1, 2]


@pytest.mark.parametrize("address", ["mirror", "http://"])
def test_a_malformed_address_is_refused_at_once(out, monkeypatch, address):
    monkeypatch.setenv("TAXISHARE_OPEN_DATA_URL", address)
    with pytest.raises(InputError, match="must be an http or https address"):
        fetch(out)


@pytest.mark.filterwarnings("ignore::taxishare.Notice")
def test_real_replies_and_trips_make_a_study_with_shared_rides(server, out, monkeypatch):
    monkeypatch.setattr(open_data, "PAGE_ROWS", 1000)
    server.zones = shared_file("data/taxi_zones.zip").read_bytes()
    server.streets = shared_file("data/overpass/midtown_drive.json").read_bytes()
    server.trips = []
    for hours in ("1200-1300", "1300-1530"):
        path = shared_file(f"data/yellow_2015-12-01_{hours}.csv.gz")
        rows = pd.read_csv(path, nrows=1200, dtype=str).replace(" ", "T", regex=True)
        server.trips += rows.rename(columns=str.lower).to_dict("records")
    study = load_study(fetch_study("2015-12-01", out))
    groups = study.prematch(study.requests())
    result = study.route(groups, study.meeting_points(groups))
    assert len(result.routes) < len(result.riders) == len(groups)
    assert "West 42nd Street" in study.streets.street_name


@pytest.mark.filterwarnings("error::taxishare.Notice")
@pytest.mark.parametrize(
    ("tags", "is_open"),
    [({"access": "no"}, False), ({"taxi": "no"}, False), ({"access": "no", "taxi": "yes"}, True)],
)
def test_downloaded_streets_follow_the_rule_for_graph_files(server, out, tags, is_open):
    middle = server.streets["elements"][-5]
    middle["tags"] = middle["tags"] | tags | {"name": "Mall"}
    streets = load_study(fetch_study("2015-06-05", out, "13:00", "14:00")).streets
    assert any("Mall" in name for name in streets.street_name) == is_open
