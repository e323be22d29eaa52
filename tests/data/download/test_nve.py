import pytest
import shapely
from pyproj import Transformer

from finescale.common.errors import InputError
from finescale.data.download import fetch_catchment
from finescale.data.download.nve import find_stations
from tests.data.download.servers import outline


def in_utm(catchment):
    return shapely.transform(
        catchment.outline, Transformer.from_crs(4326, 25833, always_xy=True).transform, interleaved=False
    )


@pytest.mark.parametrize("asked", ["Aamot", " åmot ", "121.20.0", "121.20"])
def test_a_name_or_number_gives_the_outline(nve, asked):
    catchment = fetch_catchment(asked)
    assert catchment.name == "Aamot"
    assert "stasjonnr+in+('121.20.0')" in nve.requests[0]
    assert shapely.hausdorff_distance(in_utm(catchment), outline(16)) < 0.1


def test_the_newest_of_several_outlines_is_used(nve, notices):
    sizes = {1.5e12: 1000, 1.7e12: 2000, None: 3000, 1.6e12: 4000}
    nve.stations["2.11.0"] = [("Narsjø", updated, outline(16, half)) for updated, half in sizes.items()]
    catchment = fetch_catchment("2.11.0")
    assert (catchment.name, in_utm(catchment).area) == ("Narsjø", pytest.approx(4000**2))
    assert "4 outlines" in notices[0].text


@pytest.mark.parametrize("fault", ["503", "drop", "cut", "error"])
def test_a_passing_fault_is_retried(nve, fault):
    nve.faults = [fault, fault]
    assert fetch_catchment("Gaulfoss").name == "Gaulfoss"
    assert len(nve.requests) == 3


def test_an_error_under_status_200_is_named(nve):
    nve.faults = ["error"] * 10
    with pytest.raises(InputError, match="Error performing query operation"):
        fetch_catchment("Gaulfoss")


def test_an_unknown_station_is_named():
    with pytest.raises(InputError, match=r"no catchment for station 9\.9\.0"):
        fetch_catchment("9.9.0")


@pytest.mark.parametrize(("text", "cure"), [("Gaulfos", "Did you mean 'Gaulfoss'"), ("1.1') or ('1", "Choose from")])
def test_other_text_never_reaches_the_query(nve, text, cure):
    with pytest.raises(InputError, match=cure):
        fetch_catchment(text)
    assert not nve.requests


def test_the_address_given_overrules_the_environment(nve, met, monkeypatch):
    monkeypatch.setenv("FINESCALE_NVE_URL", met.address)
    assert fetch_catchment("Trangen", service=f"{nve.address}/query").name == "Trangen"
    assert not met.requests
    with pytest.raises(InputError, match="is no address"):
        fetch_catchment("Trangen", service="somewhere")


def test_stations_are_found_by_part_of_a_name_or_number(nve):
    square = nve.stations["122.9.0"][0][2]
    nve.stations |= {"2.1.0": [("Øvre Gaula", 1, square)] * 2, "122.91.0": [("Eggafoss", 1, square)]}
    assert find_stations(" gaul") == [("122.9.0", "Gaulfoss", 100), ("2.1.0", "Øvre Gaula", 100)]
    assert [one.name for one in find_stations("122.9")] == ["Gaulfoss", "Eggafoss"]
    assert [one.number for one in find_stations("øvre")] == ["2.1.0"]
    assert find_stations("Thames") == []


@pytest.mark.parametrize("text", ["", "a", "O'Hara", "10%", "a_b"])
def test_a_search_that_is_no_name_is_not_sent(nve, text):
    with pytest.raises(InputError, match="can't be searched for"):
        find_stations(text)
    assert nve.requests == []
