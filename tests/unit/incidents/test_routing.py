import pytest

from epirb.alarms import assess, call_sheet
from epirb.alarms.facts import identify, position_words
from epirb.alarms.regions import read_regions, region_at
from epirb.alarms.routing import station_warning
from epirb.events.incidents import ShipIdentity
from epirb.model.directory import Contact, Station
from epirb.model.values import Position
from tests.support.incidents import BENCH, CONTACTS, LIVE, SERIAL, A, B, annual_test, box, monitored, region

FAR = [
    Contact(id="pacific", kind="rcc", phone="1", latitude=-18, longitude=178),
    Contact(id="andes", kind="rcc", phone="2", latitude=-18, longitude=-72),
]


def holds(rings, longitude, latitude):
    return region_at(Position(latitude=latitude, longitude=longitude), read_regions(region("x", *rings))) is not None


@pytest.mark.parametrize("ring", [box(170, -30, -170, 0), box(170, -30, 190, 0), box(-190, -30, -170, 0)])
def test_a_region_may_cross_the_date_line(ring):
    inside = [longitude for longitude in (-180, -175, -165, 0, 165, 175, 180) if holds([ring], longitude, -10)]

    assert inside == [-180, -175, 175, 180]


def test_a_region_split_at_the_date_line_holds_both_sides():
    halves = [[box(170, -30, 180, 0)], [box(-180, -30, -170, 0)]]
    regions = read_regions(region("x") | {"geometry": {"type": "MultiPolygon", "coordinates": halves}})

    found = [bool(region_at(Position(latitude=-10, longitude=x), regions)) for x in (175, 180, -180, -175, 0)]

    assert found == [True, True, True, True, False]


def test_a_hole_is_outside_even_across_the_date_line():
    rings = [box(160, -30, -160, 0), box(-175, -20, 175, -10)]

    assert [holds(rings, x, -15) for x in (170, 179, -179, -170)] == [True, False, False, True]


def test_a_region_may_ring_the_globe_or_a_pole():
    band, cap = box(-180, 30, 180, 60), [[0, 70], [120, 70], [-120, 70], [0, 70]]

    assert [holds([band], 10, y) for y in (20, 45, 70)] == [False, True, False]
    assert [holds([cap], x, y) for x, y in ((60, 80), (-179, 80), (60, 60))] == [True, True, False]


@pytest.mark.parametrize(
    ("geojson", "cause"),
    [
        ([], "FeatureCollection"),
        ({"features": [region("a", box(0, 0, 1, 1)), region(None, box(0, 0, 1, 1))]}, "feature 2: properties.rcc"),
        (region("a", box(0, 100, 1, 120)), r"not \[longitude, latitude\]"),
        (region("a") | {"geometry": {"type": "Point", "coordinates": [0, 0]}}, "geometry.type"),
    ],
)
def test_bad_geojson_is_refused_with_the_feature_and_the_cause(geojson, cause):
    with pytest.raises(ValueError, match=cause):
        read_regions(geojson)


@pytest.mark.parametrize(
    ("position", "rcc", "basis"),
    [
        (None, "rcc", "station"),
        ((50.81, -1.28), "rcc", "station"),
        ((-10, -175), "andes", "region"),
        ((-40, -175), "pacific", "nearest"),
    ],
)
def test_on_board_the_region_decides_and_the_nearest_centre_is_only_a_suggestion(position, rcc, basis):
    place = position and {"latitude": position[0], "longitude": position[1]}
    regions = read_regions(region("andes", box(170, -30, -170, 0)))

    sheet = call_sheet(assess(annual_test(LIVE + A, position=place)), BENCH, [*CONTACTS, *FAR], regions)

    assert [each.contact for each in sheet.calls] == [rcc, "mcc", "duty", "manager"]
    assert (sheet.calls[0].basis, sheet.calls[0].suggestion) == (basis, basis == "nearest")


def test_a_station_is_warned_of_each_missing_contact():
    contacts = {each.id: each for each in [*CONTACTS, *FAR]}

    assert station_warning(BENCH, contacts) is None
    assert station_warning(Station(id="quay", rcc="pacific", mcc="gone"), contacts) == (
        "Station quay lacks a reachable contact: its RCC contact pacific has no email, webhook or Apprise address;"
        " its MCC contact gone is not in the directory; it names no staff contact."
    )


PETREL = ShipIdentity(name="EXAMPLE PETREL", imo="9999993", mmsi="232999001", call_sign="MZZZ1")
AUK = ShipIdentity(name="EXAMPLE AUK", imo="9999981", mmsi="232999002", call_sign="MZZZ2")


def test_the_coded_ship_comes_before_the_registration_and_the_job():
    assert identify(assess(annual_test(LIVE + A)), AUK, [PETREL, AUK]) == (PETREL, None)
    assert identify(assess(annual_test(LIVE + B)), None, [PETREL, AUK]) == (AUK, PETREL)
    assert identify(assess(monitored(LIVE + SERIAL)), ShipIdentity(mmsi="232999002"), [AUK]) == (AUK, None)
    assert identify(assess(annual_test(LIVE + SERIAL)), None, [PETREL]) == (PETREL, None)
    assert identify(assess(monitored(LIVE + SERIAL)), None, [PETREL]) == (None, None)


def test_minutes_never_round_up_to_sixty():
    words = position_words(Position(latitude=-33.99999, longitude=1.5))

    assert words == "34 deg 00.00 min S, 001 deg 30.00 min E (-33.99999, 1.50000)"


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ({"email": "a@example.org; b@example.org"}, "one email address"),
        ({"email": "the watch"}, "one email address"),
        ({"webhook": "example.org/notices"}, "http or https URL"),
    ],
)
def test_a_contact_whose_address_cannot_be_used_is_refused_beforehand(address, cause):
    with pytest.raises(ValueError, match=cause):
        Contact(id="rcc", kind="rcc", **address)
