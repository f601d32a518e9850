import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations

import folium
import numpy as np
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

from taxishare import InputError, load_study, maps, simulate
from taxishare.maps import fleet_map
from taxishare.maps.fleet_tracks import rider_tracks, taxi_tracks, times_on_foot
from taxishare.maps.geometry import encode
from tests.browser import opened, wait_until_drawn
from tests.toy_town import study_of, town, trips_between, write_zones, zone

HOSTILE = "</script><img src=x onerror=alert(1)>`${a}`'\"{{ 7 * 7 }}&amp;"


def shown(drawing, folder):
    """The file of a page that holds the map as a notebook would."""
    (folder / "map.html").write_text(f"<meta charset=utf-8>{drawing._repr_html_()}", "utf-8")
    return folder / "map.html"


def features(drawing, layer):
    return drawing.geojson[layer].data["features"]


def fills(drawing):
    style = drawing.geojson["Zones"].style_function
    return [style(feature)["fillColor"] for feature in features(drawing, "Zones")]


@pytest.fixture(scope="module")
def walkers(town_study, town_groups):
    """The group in which most riders walk."""
    result = town_study.route(town_groups, town_study.meeting_points(town_groups))
    walking = (result.riders.pickup_walk_m > 0).groupby(result.riders.group).sum()
    return result.select(group=walking.idxmax())


@pytest.fixture(scope="module")
def zoned(tmp_path_factory):
    """A town of three zones with a gap between the first two, and a river along its east side."""
    folder = tmp_path_factory.mktemp("zoned")
    spans = {"West End": (-1, 2.5), "Middle": (4.5, 6.5), HOSTILE: (6.5, 9.5)}
    write_zones(
        folder / "zones.json",
        *(zone(*span, name=name, id=int(span[1])) for name, span in spans.items()),
    )
    write_zones(folder / "water.json", zone(9.5, 14, name="Long River"))
    files = 'zones = "zones.json"\nwater = "water.json"'
    return study_of(folder, town(10, 9), trips_between(((0, 0), (5, 5))), files)


def test_names_and_ids_stay_text(browser, tmp_path):
    """folium would read them as a template and as HTML."""
    study = study_of(
        tmp_path, town(6, 6, name=HOSTILE), trips_between(((0, 0), (5, 5)), id=HOSTILE)
    )
    drawing = maps.routes(study.route(study.unshared(study.requests())), HOSTILE)
    drawing.marker(study.streets.lon_lat[5], HOSTILE, symbol="ring", layer=HOSTILE)
    with opened(browser, shown(drawing, tmp_path)) as page:
        frame = page.frames[1]
        wait_until_drawn(frame)
        frame.locator(".stop .dot").hover()
        assert frame.locator(".leaflet-tooltip").last.text_content().count(HOSTILE) == 2
        assert frame.locator(".title").text_content() == HOSTILE
        assert frame.locator(".stop .ring").text_content() == HOSTILE
        assert HOSTILE in frame.locator(".leaflet-control-layers").text_content()
        assert frame.locator("img").count() == 0


def test_the_slider_moves_the_vehicles(browser, town_study, town_groups, tmp_path):
    result = town_study.route(town_groups)
    with opened(browser, shown(maps.playback(result), tmp_path)) as page:
        for seconds in (0, 119):
            page.frames[1].locator("input[type=range]").fill(str(seconds))
            driving = (result.routes.driving_s > seconds).sum()
            assert page.frames[1].locator("output").text_content().endswith(f" {driving} driving")


def test_a_saved_map_needs_no_network(browser, town_study, tmp_path):
    maps.points(town_study.streets, {"Corners": [0, 99]}).save(tmp_path / "saved.html")
    with opened(browser, tmp_path / "saved.html") as page:
        wait_until_drawn(page)
        assert "Corners" in page.locator(".legend").text_content()


@pytest.mark.parametrize("shaded", [False, True])
def test_dots_are_painted_where_they_belong(browser, town_study, tmp_path, shaded):
    """Single points and MultiPoints take different ways through Leaflet."""
    streets = town_study.streets
    drawing = maps.points(streets, {"Corners": [11, 88]})
    if shaded:
        drawing = maps.corners(streets, pd.Series({11: 1, 88: 2}), "Value")
    drawing.save(tmp_path / "map.html")
    with opened(browser, tmp_path / "map.html") as page:
        wait_until_drawn(page)
        page.wait_for_function(
            """([name, lon, lat]) => {
                const map = window[name], canvas = map.getPane("overlayPane").firstChild;
                const corner = L.DomUtil.getPosition(canvas);
                const at = map.latLngToLayerPoint([lat, lon]).subtract(corner);
                return canvas.getContext("2d").getImageData(at.x, at.y, 1, 1).data[3] > 200;
            }""",
            arg=[drawing.get_name(), *streets.lon_lat[88].tolist()],
        )
        far_apart = np.array([[151.2, -33.87], [-179.99999, 80], [-179.99998, 80]])
        assert page.evaluate("decode", encode(far_apart)) == far_apart[:, ::-1].tolist()


def test_paths_join_each_stop_to_the_one_before(town_study, town_groups):
    result = town_study.route(town_groups, town_study.meeting_points(town_groups))
    stops, places = result.stops(), town_study.streets.lon_lat
    previous = stops.groupby("route").node.shift().fillna(stops.node).astype(int)
    for path, start, end in zip(result.paths(), previous, stops.node, strict=True):
        assert path[[0, -1]] == pytest.approx(places[[start, end]], abs=1e-7, rel=0)


def test_side_by_side_maps_are_saved_and_share_a_scale(browser, walkers, town_study, tmp_path):
    """A longer legend on one map must not shrink it."""
    alone = town_study.route(town_study.unshared(town_study.requests().loc[walkers.riders.index]))
    pair = maps.compare({"Alone": alone, "Shared": walkers})
    pair.save(tmp_path / "pair.html")
    with opened(browser, tmp_path / "pair.html", viewport={"width": 700, "height": 900}) as page:
        views = []
        for frame, drawing in zip(page.frames[1:], pair.maps, strict=True):
            wait_until_drawn(frame)
            views.append(frame.evaluate(f"{drawing.get_name()}.getBounds().toBBoxString()"))
    assert views[0] == views[1]


def test_layers_are_foliums_and_can_be_restyled_and_hidden(browser, walkers, tmp_path):
    """Also after the map was shown once, and in the close-up."""
    drawing = maps.routes(walkers, close_up=False)
    drawing.close_up(walkers.streets.lon_lat[walkers.riders.pickup])
    assert list(drawing.layers) == ["Routes", "Walks", "Stops"]
    assert all(type(layer) is folium.FeatureGroup for layer in drawing.layers.values())
    drawing._repr_html_()
    drawing.geojson["Routes"].style_function = lambda feature: {"color": "pink"}
    drawing.layers["Stops"].show = False
    folium.FeatureGroup("Mine").add_to(drawing)
    drawing.save(tmp_path / "map.html")
    with opened(browser, tmp_path / "map.html") as page:
        routes = drawing.geojson["Routes"].get_name()
        assert page.evaluate(f"{routes}.getLayers()[0].options.color") == "pink"
        assert page.locator(".stop .square").count() == 0
        page.locator(".leaflet-control-layers").hover()
        assert page.get_by_label("Mine").is_checked()
        page.get_by_label("Stops").check()
        assert page.locator(".stop .square").count() == 2 * len(walkers.riders)


def test_markers_at_one_corner_step_apart(browser, town_study, tmp_path):
    """None may hide another."""
    drawing = maps.Map(town_study.streets)
    for letter in "ABCDE":
        drawing.marker(town_study.streets.lon_lat[55], letter)
    drawing.save(tmp_path / "map.html")
    with opened(browser, tmp_path / "map.html") as page:
        wait_until_drawn(page)
        boxes = [badge.bounding_box() for badge in page.locator(".stop b").all()]
    shapes = [shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in boxes]
    assert len(shapes) == 5
    assert not any(a.intersects(b) for a, b in combinations(shapes, 2))


def test_riders_are_lettered_in_order_of_request_or_as_the_reader_says(walkers):
    """The text and the map must mean the same rider by A."""
    riders = walkers.riders.sort_index()
    letters = dict(zip(riders.index, "ABCDE", strict=False))
    for names in (None, {request: f"R{request}" for request in riders.index}):
        walks = features(maps.routes(walkers, names=names), "Walks")
        assert {walk["properties"]["label"] for walk in walks} == {
            f"Rider {(names or letters)[request]} walks {metres:.0f} m"
            for request, metres in riders.pickup_walk_m[riders.pickup_walk_m > 0].items()
        }
    with pytest.raises(InputError, match="no name for request"):
        maps.routes(walkers, names={})


def test_a_short_walk_on_a_long_route_gets_a_close_up(tmp_path):
    """On the whole route's scale it would be a few pixels long."""
    study = study_of(tmp_path, town(40, 2), trips_between(((0, 0), (39, 0))))
    alone = study.unshared(study.requests())
    walking = study.route(alone, study.meeting_points(alone, "all", solo=True))
    near = shapely.box(*maps.routes(walking)._close_up.ravel())
    places = shapely.points(study.streets.lon_lat[[0, walking.riders.pickup.iloc[0], 10]])
    assert near.intersects(places).tolist() == [True, True, False]
    assert maps.routes(study.route(alone))._close_up is None


def test_zones_take_a_format_missing_values_and_a_shared_scale(zoned):
    """A value has one colour on every map with that scale, and a missing one is not zero."""
    first = maps.zones(zoned.zones, [0.2, np.nan, 0], "Share", form="{:.0%}", scale=(0, 0.4))
    second = maps.zones(zoned.zones, pd.Series({"Middle": 0.2, "West End": 9}), "", scale=(0, 0.4))
    labels = [feature["properties"]["label"] for feature in features(first, "Zones")]
    assert labels[:2] == ["West End\nShare: 20%", "Middle\nShare: no data"]
    assert fills(first)[0] == fills(second)[1]
    assert fills(first)[1] == fills(second)[2] != fills(first)[2]
    assert "or more" in second._repr_html_()
    by_number = maps.zones(zoned.zones, pd.Series({2: 0, 0: 0.2}), "Share", scale=(0, 0.4))
    assert fills(by_number) == fills(first)
    with pytest.raises(InputError, match="2 values for 3 zones"):
        maps.zones(zoned.zones, [1, 2], "Share")


@pytest.mark.parametrize("bundled", [False, True])
def test_a_gap_between_zones_is_shaded_as_the_zones_that_count_it(zoned, bundled):
    """The bundled zones lack two neighbourhoods by the East River."""
    study = load_study() if bundled else zoned
    drawn = features(maps.zones(study.zones, np.zeros(len(study.zones)), "Zero"), "Zones")
    for place in [(-73.9705, 40.7515), (-73.947, 40.776)] if bundled else [(151.204, -33.866)]:
        (node,), _ = study.streets.snap([place[0]], [place[1]])
        outline = shapely.geometry.shape(drawn[study.zones.of_node[node]]["geometry"])
        assert outline.contains(shapely.Point(study.streets.lon_lat[node]))


def test_place_names_come_from_the_study(browser, zoned, town_study, tmp_path):
    """In traffic too; and a study with no such files gets no other city's names."""
    slow = replace(zoned.streets, slowdown=2.0)
    with opened(browser, shown(maps.Map(slow), tmp_path)) as page:
        wait_until_drawn(page.frames[1])
        assert {"West End", "Long River"} <= {*page.frames[1].locator(".name").all_text_contents()}
        assert page.frames[1].locator("img").count() == 0
    assert '"names":[]' in maps.Map(town_study.streets)._repr_html_()


def test_each_strategy_has_a_map_with_its_points_and_the_co_riders(town_study, town_groups):
    """Only the chosen rider's points are drawn."""
    group = town_groups[town_groups.group == town_groups.group.mode()[0]]
    options = {name: town_study.meeting_points(group, 2, name) for name in ("random", "farthest")}
    pair = maps.meeting_points(town_study.streets, group, group.index[1], options)
    for drawing, table in zip(pair.maps, options.values(), strict=True):
        places = [point["geometry"]["coordinates"] for point in features(drawing, "Meeting points")]
        nodes = table.node[table.request == group.index[1]]
        assert np.array(places) == pytest.approx(town_study.streets.lon_lat[nodes], abs=1e-5)
        assert len(features(drawing, "Doors")) == len(group)


def test_metres_are_not_taken_for_degrees(town_study):
    """They would give an empty map."""
    with pytest.raises(InputError, match="longitudes and latitudes"):
        maps.Map(town_study.streets).dot(town_study.streets.xy[0], "red")


@pytest.fixture(scope="module")
def run(town_study):
    """Too few taxis, so that some requests are rejected."""
    return simulate(town_study, 8, policy="insertion", warm_up_minutes=0, max_wait=120)


@pytest.mark.parametrize("start_s", [0, 47, 200])
def test_taxis_are_played_where_and_as_full_as_the_log_says(run, start_s):
    """Also when the stretch begins in the middle of a move."""
    tracks, places = taxi_tracks(run, start_s, start_s + 90, False), run.streets.lon_lat
    moves = run.moves[run.moves.arrive_s.between(start_s + 1, start_s + 90)]
    assert len(moves) > 5
    for move in moves.itertuples():
        track = tracks[move.taxi]
        (point,) = np.flatnonzero(track.seconds == move.arrive_s)
        assert track.points[point].tolist() == places[move.to].tolist()
        assert track.loads[point] == move.passengers


def test_riders_walk_to_the_pick_up_and_from_the_drop_off(town_study):
    """Each walk runs the right way, at the right time."""
    request = town_study.requests().head(1).assign(origin=0, destination=99)
    options = pd.DataFrame({"end": ["pickup", "dropoff"], "node": [2, 97]})
    settings = {"options": options.assign(request=request.index[0]), "keep_doors": False}
    run = simulate(town_study, 1, request, policy="insertion", warm_up_minutes=0, **settings)
    before, after = rider_tracks(run.streets, times_on_foot(run.riders), {})
    ends = [*before.points[[0, -1]], *after.points[[0, -1]]]
    assert np.array_equal(ends, run.streets.lon_lat[[0, 2, 97, 99]])
    rider = run.riders.iloc[0]
    walked = rider.time_s + rider.pickup_walk_s
    assert before.seconds[[0, -2, -1]] == pytest.approx([rider.time_s, walked, rider.board_s])
    assert after.seconds[-1] == rider.alight_s + rider.dropoff_walk_s


def test_a_heavy_fleet_map_is_thinned_and_says_so(browser, run, monkeypatch, tmp_path):
    """Nothing is left out in silence."""
    whole = maps.fleet(run, width_m=None)
    rejections = [track for track in whole._scene["player"]["tracks"] if track[0] == "Rejections"]
    assert len(rejections) == (~run.riders.served).sum() > 0
    assert "shows every taxi and rider." in whole._repr_html_()
    monkeypatch.setattr(fleet_map, "MOST_POINTS", 500)
    maps.fleet(run, width_m=None).save(tmp_path / "map.html")
    with opened(browser, tmp_path / "map.html") as page:
        page.locator("input[type=range]").fill("60")
        nth = int(page.locator(".legend").text_content().split("one in ")[1].split()[0])
        assert (
            page.locator("output").text_content()
            == f"09:03:00, {len(range(0, 8, nth))} taxis shown"
        )


def test_a_small_run_names_its_riders(town_study):
    """The chapter's text follows them by letter."""
    requests = town_study.requests().head(3)
    small = simulate(town_study, 3, requests, policy="insertion", warm_up_minutes=0)
    stops = [stop["properties"]["label"] for stop in features(maps.fleet(small), "Stops")]
    last = small.riders.iloc[-1]
    assert f"Rider C boards at {last.board_s} s (taxi {last.taxi})" in stops
    with pytest.raises(InputError, match="start_s must be a number from 0 to"):
        maps.fleet(small, start_s=10**6)


@pytest.mark.parametrize("framed", [True, False])
def test_tiles_are_offered_only_on_a_served_page(browser, town_study, tmp_path, framed):
    drawing = maps.Map(town_study.streets)
    drawing.dot(town_study.streets.lon_lat[0], "red")
    file = shown(drawing, tmp_path)
    if not framed:
        drawing.save(file)

    def layers(page):
        return page.frames[-1].locator(".leaflet-control-layers").text_content()

    with opened(browser, file) as page:
        assert layers(page).strip() == "Points"
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_page() as page:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        page.goto(f"http://127.0.0.1:{server.server_port}/{file.name}")
        assert "OpenStreetMap" in layers(page)
        server.shutdown()


def on_a_long_page(drawing, folder):
    head = '<meta charset=utf-8><meta name=viewport content="width=device-width">'
    page = f'<!doctype html>{head}{drawing._repr_html_()}<p style="height:3000px">Text'
    (folder / "long.html").write_text(page, "utf-8")
    return folder / "long.html"


def view_of(page, drawing):
    """The latitude and longitude of the map's middle, and its zoom."""
    name = drawing.get_name()
    return page.frames[1].evaluate(f"[...Object.values({name}.getCenter()), {name}.getZoom()]")


def test_the_wheel_scrolls_the_page_unless_the_map_is_chosen(browser, town_study, tmp_path):
    drawing = maps.Map(town_study.streets)
    with opened(browser, on_a_long_page(drawing, tmp_path)) as page:
        wait_until_drawn(page.frames[1])
        first = view_of(page, drawing)
        page.mouse.move(400, 300)
        page.mouse.wheel(0, 50)
        page.wait_for_function("scrollY === 50")
        assert view_of(page, drawing) == first
        page.mouse.click(400, 300)
        page.mouse.wheel(0, 50)
        page.frames[1].wait_for_function(f"{drawing.get_name()}.getZoom() < {first[2]}")
        assert page.evaluate("scrollY") == 50
        page.mouse.move(400, 600)  # leaving the map gives the wheel back
        page.mouse.move(400, 300)
        page.mouse.wheel(0, 50)
        page.wait_for_function("scrollY === 100")


def test_a_swipe_scrolls_the_page_unless_the_map_is_chosen(browser, town_study, tmp_path):
    drawing = maps.Map(town_study.streets)
    phone = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}
    with opened(browser, on_a_long_page(drawing, tmp_path), **phone) as page:
        screen = page.context.new_cdp_session(page)

        def swipe():
            for kind, y in [("Start", 300), ("Move", 280), ("Move", 260), ("Move", 240)]:
                touch = {"type": f"touch{kind}", "touchPoints": [{"x": 250, "y": y}]}
                screen.send("Input.dispatchTouchEvent", touch)
            page.wait_for_timeout(200)  # a finger that has come to rest flings nothing
            screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            return page.evaluate("scrollY")

        wait_until_drawn(page.frames[1])
        first, scrolled = view_of(page, drawing), swipe()
        assert scrolled > 0 and view_of(page, drawing) == first
        page.touchscreen.tap(250, 300)
        expect(done := page.frames[1].get_by_text("Scroll the page")).to_be_visible()
        assert swipe() == scrolled and view_of(page, drawing) != first
        done.tap()
        assert swipe() > scrolled


def test_a_view_survives_resizing_and_the_first_can_be_had_again(browser, town_study, tmp_path):
    drawing = maps.Map(town_study.streets)
    with opened(browser, on_a_long_page(drawing, tmp_path)) as page:
        frame, name = page.frames[1], drawing.get_name()
        wait_until_drawn(frame)
        first = view_of(page, drawing)
        expect(reset := frame.get_by_text("Reset view")).to_be_hidden()
        frame.get_by_role("button", name="Zoom in").click()
        frame.wait_for_function(f"{name}.getZoom() > {first[2]} && !{name}._animatingZoom")
        chosen = view_of(page, drawing)
        page.set_viewport_size({"width": 900, "height": 720})
        frame.wait_for_function(f"{name}.getSize().x < 900")
        assert view_of(page, drawing) == pytest.approx(chosen, abs=1e-4)
        reset.click()
        assert view_of(page, drawing) == pytest.approx(first, abs=1e-4)
        expect(reset).to_be_hidden()


def test_a_tooltip_is_whole_and_on_top_in_every_part_of_a_small_map(browser, town_study, tmp_path):
    drawing = maps.Map(town_study.streets, height=240)
    around = shapely.box(*town_study.streets.lon_lat[0], *town_study.streets.lon_lat[-1]).buffer(1)
    drawing.area(around, "blue", "Upper East Side " * 6 + "x" * 60)
    drawing.zoom_to(town_study.streets.lon_lat)
    viewport = {"width": 320, "height": 500}
    with opened(browser, on_a_long_page(drawing, tmp_path), viewport=viewport) as page:
        wait_until_drawn(page.frames[1])
        tooltip = page.frames[1].locator(".leaflet-tooltip")
        for x, y in [(70, 14), (14, 130), (306, 130), (160, 225)]:
            page.mouse.move(x, y)
            expect(tooltip).to_be_visible()
            assert tooltip.evaluate(
                """(tip) => {
                    const { left, top, right, bottom } = tip.getBoundingClientRect();
                    tip.style.pointerEvents = "auto";
                    const seen = [left + 4, right - 4].flatMap((x) =>
                        [top + 4, bottom - 4].map((y) => document.elementFromPoint(x, y)));
                    tip.style.pointerEvents = "";
                    return seen.every((e) => tip.contains(e)) && tip.scrollWidth <= tip.offsetWidth;
                }"""
            )


def test_a_corner_with_no_street_names_is_placed_by_its_zone_and_not_its_id(zoned):
    streets = replace(zoned.streets, street_name=np.full_like(zoned.streets.street_name, ""))
    west, gap = streets.snap([151.2, 151.204], [-33.866, -33.866])[0]
    dots = features(maps.points(streets, {"Stops": [west, gap]}), "Stops")
    labels = {dot["properties"]["label"] for dot in dots}
    assert labels == {"A corner in West End\nStops", "A corner\nStops"}
