"""A small service's four files: as people save them, as they go wrong, and what comes out."""

import json
import zipfile
from functools import partial

import geopandas as gpd
import pandas as pd
import pytest

import taxishare as ts
from taxishare.cli import main
from tests.toy_town import place, study_of, town, trips_between, write_zones, zone

LON, LAT = place(0, 0)
FLEET = f"count,seats,wheelchairs,lon,lat,start,end,name\n2,8,1,{LON},{LAT},09:00,10:30,<b>Yard\n"
NAMES = {3: "007", 9: "=1+1", 12: "<img src=x>"}
STOPS = "name,lon,lat\n" + "".join(f"{n},{place(at, 0)[0]},{LAT}\n" for at, n in NAMES.items())
TRIPS = trips_between(
    *([(start, 0), (end, 0)] for start, end in ((2, 9), (4, 12), (6, 7), (1, 19), (15, 12))),
    booked_time=["2020-03-01 17:00", "", "", "", ""],
    wheelchairs=[0, 0, 1, 0, 0],
)


@pytest.fixture
def folder(tmp_path):
    study_of(tmp_path, town(20, 1), TRIPS, "[walking]\nwalk_radius_m = 100")
    (tmp_path / "fleet.csv").write_text(FLEET)
    (tmp_path / "stops.csv").write_text(STOPS)
    write_zones(tmp_path / "area.geojson", zone(-1, 16.5))
    return tmp_path


def command(folder, *more, fleet="fleet.csv", stops="stops.csv"):
    files = {"--study": ".", "--fleet": fleet, "--stops": stops, "--area": "area.geojson"}
    options = [str(part) for option, name in files.items() for part in (option, folder / name)]
    return ["simulate", *options, "--stops-only", "--warm-up", "0", *map(str, more)]


def printed(capsys, arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out) | {"seconds": 0}


def test_the_command_a_study_file_and_a_notebook_agree(folder, capsys):
    result = printed(capsys, command(folder))
    assert result["dropped"] == result["not_served"] == {"no_stop_near": 1, "outside_area": 1}
    assert result["rows"] == 5 and result["requests"] == result["measures"]["served"] == 3
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in ("trips", "fleet", "stops")}
    study = ts.load_study(folder).with_trips(tables["trips"])
    study = study.with_area(gpd.read_file(folder / "area.geojson"))
    run = ts.simulate(
        study, tables["fleet"], stops=tables["stops"], stops_only=True, warm_up_minutes=0
    )
    assert run.measures().to_dict() == pytest.approx(result["measures"], abs=0.5)
    keys = 'fleet = "fleet.csv"\nstops = "stops.csv"\nstops_only = true\narea = "area.geojson"\n'
    (folder / "study.toml").write_text(keys + (folder / "study.toml").read_text())
    assert printed(capsys, ["simulate", "--study", str(folder), "--warm-up", "0"]) == result


def test_the_results_have_clock_times_and_names_that_stay_text(folder, capsys, browser):
    assert main(command(folder, "--out", folder / "out")) == 0
    summary = capsys.readouterr().out
    for line in ("Rides per taxi-hour", "of the booked", "with a wheelchair", "outside area"):
        assert line in summary
    layers = {
        n: gpd.read_file(folder / "out/log.gpkg", layer=n)
        for n in ("rides", "walks", "moves", "stops")
    }
    assert (
        layers["stops"].name.tolist() == [*NAMES.values()] and layers["stops"].boardings.sum() == 2
    )
    ride = layers["rides"].iloc[0]
    assert (ride.request, ride.pickup_stop, str(ride.board_time)) == (
        1,
        "007",
        "2020-03-02 09:01:18",
    )
    assert (
        layers["walks"].geometry[0].coords[1]
        == ride.geometry.coords[0]
        == pytest.approx(place(3, 0))
    )
    assert (
        layers["moves"].geometry[0].coords[0]
        == layers["moves"].geometry.iloc[-1].coords[-1]
        == (LON, LAT)
    )
    riders, taxis, others = (
        pd.read_csv(folder / f"out/{n}.csv") for n in ("riders", "taxis", "not_served")
    )
    assert riders.dropoff_stop[0] == "'=1+1" and riders.wheelchairs.tolist() == [0, 0, 1]
    assert taxis.loc[0, ["start", "wheelchairs", "start_s", "end_s"]].tolist() == [0, 1, 0, 5400]
    assert dict(zip(others.request, others.reason, strict=True)) == {
        4: "outside_area",
        5: "no_stop_near",
    }
    page = browser.new_page()
    page.goto((folder / "out/map.html").as_uri())
    assert page.inner_text(".player output").startswith("09:00:00")
    assert (
        "<b>Yard" in page.inner_text("body")
        and not page.locator("img[src=x], b:text('Yard')").count()
    )
    page.close()


def gtfs():
    rows = [f"{at},{name},{LAT},{place(at, 0)[0]},{'0' * (at > 3)}" for at, name in NAMES.items()]
    rows += [
        f"s,Station,{LAT},{place(15, 0)[0]},1",
        f"e,Way in,{LAT},{place(14, 0)[0]},2",
        "n,,,,3",
    ]
    return "\n".join(["stop_id,stop_name,stop_lat,stop_lon,location_type", *rows])


def as_spreadsheet(text):
    head, body = text.replace(",", ";").replace(".", ",").split("\n", 1)
    body = body.replace(":00;", ":00:00;")
    return f"\ufeffOur service\n\n{head.upper()};;\n{body};;;\n".replace("\n", "\r\n")


def test_other_forms_of_the_files_give_the_clean_result(folder, capsys):
    clean = printed(capsys, command(folder))
    (folder / "stops.txt").write_text(gtfs())
    with zipfile.ZipFile(folder / "feed.zip", "w") as feed:
        feed.writestr("stops.txt", gtfs())
    table = pd.read_csv(folder / "stops.csv")
    points = gpd.GeoDataFrame(
        table[["name"]], geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326
    )
    points.to_crs(32756).to_file(folder / "stops.gpkg")
    (folder / "saved_stops.csv").write_bytes(as_spreadsheet(STOPS).encode())
    (folder / "saved_fleet.csv").write_bytes(as_spreadsheet(FLEET).encode())
    for stops in ("stops.txt", "feed.zip", "stops.gpkg", "saved_stops.csv"):
        assert printed(capsys, command(folder, stops=stops, fleet="saved_fleet.csv")) == clean


def test_stops_far_from_the_streets_are_counted_and_named(folder, capsys):
    (folder / "stops.csv").write_text(STOPS + "".join(f"Far {n},{LON},-30\n" for n in range(4)))
    assert main(command(folder)) == 0
    assert "4 of 7 stops are over 250 m" in (said := capsys.readouterr().err)
    assert "Far 0, Far 1, Far 2 and others" in said


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        (
            "fleet.csv",
            FLEET.replace("10:30", "9:00"),
            "line 2: the shift from 09:00 to 9:00 has no length",
        ),
        ("fleet.csv", FLEET.replace("10:30", "late"), "line 2: end is 'late'"),
        ("fleet.csv", FLEET.replace(str(LAT), "-33"), "line 2: the depot is 96"),
        (
            "fleet.csv",
            FLEET.replace("lon,lat", "lat,lon"),
            "line 2: the longitude and the latitude seem",
        ),
        ("fleet.csv", FLEET.replace(str(LAT), ""), "line 2: lat is ''"),
        ("fleet.csv", FLEET.replace("\n2,", "\n2.5,"), "line 2: count is '2.5'"),
        ("fleet.csv", "count\n0\n", "has no taxis"),
        ("fleet.csv", "vans,seats\n1,2\n", "no column 'count'"),
        (
            "stops.csv",
            STOPS.replace("lon,lat", "lat,lon"),
            "line 2: the longitude and the latitude seem",
        ),
        ("stops.csv", STOPS.replace(str(LAT), "10"), "has no usable stop"),
        ("stops.csv", "name,lon,lat\n", "has no rows"),
        ("area.geojson", json.dumps(zone(50, 60)), "holds no intersection"),
        (
            "trips.csv",
            TRIPS.assign(booked_time="2020-03-02 09:00:01").to_csv(index=False),
            "line 2: booked_time",
        ),
        ("trips.csv", TRIPS.assign(booked_time="yesterday").to_csv(index=False), "cannot be read"),
        (
            "trips.csv",
            TRIPS.assign(wheelchairs=2).to_csv(index=False),
            "line 2: wheelchairs is '2'",
        ),
    ],
    ids=lambda value: value[:25],
)
def test_bad_input_names_the_file_the_row_and_the_cause(folder, capsys, file, text, cause):
    (folder / file).write_text(text)
    assert main(command(folder, "--out", folder / "out")) == 2
    said = capsys.readouterr().err.splitlines()[-1]
    assert file in said and cause in said and not (folder / "out").exists()


def test_a_fleet_is_given_once(folder, capsys):
    for option in ("--taxis", "--seats"):
        assert main(command(folder, option, 3)) == 2
        assert f"takes the place of {option}" in capsys.readouterr().err
    assert main(["simulate", "--study", str(folder)]) == 2
    assert "--taxis N or --fleet FILE" in capsys.readouterr().err


def test_a_blank_booked_time_leaves_booked_ahead_s_as_it_is(folder):
    study = ts.load_study(folder)
    requests = study.requests().drop(columns="booked_ahead_s").iloc[:3]
    booked = [requests.time.iloc[0] - pd.Timedelta(minutes=1), pd.NaT, pd.NaT]
    requests = requests.assign(booked_time=booked, booked_ahead_s=[None, 3600, None], wheelchairs=0)
    riders = ts.simulate(study, 2, requests, warm_up_minutes=0).riders
    assert riders.booked_ahead_s[requests.index].tolist() == [60, 3600, 0]


def test_files_in_the_home_folder_are_found(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    with zipfile.ZipFile(folder / "feed.zip", "w") as feed:
        feed.writestr("stops.txt", STOPS)
        feed.writestr("agency.txt", "agency_name\nVans\n")
    study = ts.load_study(folder).with_trips("~/trips.csv")
    run = partial(ts.simulate, study, "~/fleet.csv", warm_up_minutes=0)
    assert run(stops="~/feed.zip").riders.equals(run(stops=folder / "stops.csv").riders)
    assert len(ts.experiment(study, {"Vans": {"taxis": 2, "warm_up_minutes": 0}}, seeds=1)) == 1


def test_an_experiment_runs_the_fleet_of_its_study_and_says_so_to_other_tables(folder):
    def experiment(taxis):
        services = {"Vans": {"taxis": taxis, "warm_up_minutes": 0}}
        return ts.experiment(ts.load_study(folder), services, seeds=1)

    with pytest.raises(ts.InputError, match="taxis=None"):
        experiment(folder / "fleet.csv")
    described = [experiment(2).attrs["settings"]]
    for key in ('fleet = "fleet.csv"', 'stops = "stops.csv"', 'area = "area.geojson"'):
        (folder / "study.toml").write_text(f"{key}\n{(folder / 'study.toml').read_text()}")
        described.append(experiment(2).attrs["settings"])
    assert len(set(described)) == 4  # so `real_day` shows none of them beside another
    assert experiment(None).taxis.tolist() == [2]
