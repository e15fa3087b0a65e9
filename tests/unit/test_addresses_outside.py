"""The outside geocoder, against a mock on loopback."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest

from jitney.domain.addresses import Found, OwnPlace
from jitney.domain.errors import InputError, JitneyError
from jitney.domain.travel import Place
from jitney.travel.addresses.outside import Outside
from jitney.travel.addresses.outside_cache import forget_answers
from tests.addresses import MockNominatim, finder, two_towns
from tests.running import make_settings

ASKED, LABEL = (
    "7 Quarry Rd, Northam",
    "7, Quarry Road, Northam, Massachusetts, 01060, United States",
)
DOOR, FAR = Place(42.3, -72.7), Place(42.6, -72.7)


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with MockNominatim() as server:
        server.results = [(LABEL, DOOR)]
        yield server


@pytest.fixture
def find(mock, tmp_path):
    """Each call is that of another command."""
    return lambda text, **more: finder(tmp_path, **mock.settings | more)(text)


def test_nothing_is_sent_unless_a_geocoder_is_named(mock, tmp_path):
    assert finder(tmp_path, geocoder_url=mock.settings["geocoder_url"])(ASKED).reason == "no_map"
    assert mock.queries == []


def test_only_what_the_map_and_the_places_lack_is_sent(mock, tmp_path):
    find = finder(two_towns().load(tmp_path), [OwnPlace("9 Quarry Rd", FAR)], **mock.settings)
    for text in ("12 Pine St", "9 Quarry Rd", "12 Main St", "Home"):
        find(text)
    assert find(ASKED) == Found(DOOR, "outside", LABEL)
    assert mock.queries == [ASKED.lower()]


def test_a_riders_name_and_flat_are_not_sent(mock, find):
    assert find("Ann Lee, 7 Quarry Rd Apt 4, Northam").place == DOOR
    assert mock.queries == [ASKED.lower()]


@pytest.mark.parametrize("known", [True, False])
def test_answers_are_kept_until_erased(mock, find, tmp_path, known):
    mock.results *= known
    assert find(ASKED) == find(ASKED.upper())
    assert len(mock.queries) == 1
    forget_answers(tmp_path)
    assert not any(b"quarry" in file.read_bytes().lower() for file in tmp_path.iterdir())


@pytest.mark.parametrize(
    "label",
    [
        "Quarry Road, Northam",
        "9, Quarry Road, Northam",
        "7, Quarry Lane, Northam",
        "7, Quarry Road, Southam",
        "7, Quarry Road, Northampton",
        "Northam, Massachusetts",
    ],
)
def test_the_nearest_thing_that_it_has_is_only_a_candidate(mock, find, label):
    mock.results = [(label, DOOR)]
    assert [each.label for each in find(ASKED).candidates] == [label]


def test_two_answers_far_apart_are_refused(mock, find):
    mock.results.append(("7, Quarry Road, Southam", FAR))
    assert find("7 Quarry Rd").reason == "ambiguous"
    assert find("7 Quarry Rd, Southam").place == FAR


def test_commands_that_run_at_once_share_one_pace(mock, find):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: find(f"{n} Quarry Rd", geocoder_delay_seconds=0.05), range(1, 5)))
    assert len(mock.times) == 4
    assert min(b - a for a, b in pairwise(mock.times)) >= 0.05


def test_a_free_public_server_gets_one_call_a_second_at_most(tmp_path):
    settings = make_settings(home=tmp_path, geocoder="nominatim", geocoder_delay_seconds=0)
    assert Outside(settings).delay_seconds == 1


def test_a_request_to_stay_away_is_obeyed(mock, find):
    mock.faults = [(429, {"Retry-After": "3600"}, "")]
    with pytest.raises(JitneyError, match="fewer calls"):
        find(ASKED)
    with pytest.raises(JitneyError, match="no calls for"):
        find(ASKED)
    assert len(mock.queries) == 1


@pytest.mark.parametrize("fault", [(500, {}, ""), (200, {}, "<html>"), (200, {}, "[3]")])
def test_a_failure_is_an_error_that_holds_no_address_and_is_not_kept(mock, find, fault):
    mock.faults = [fault]
    with pytest.raises(JitneyError, match="gave no answer") as error:
        find(ASKED)
    assert "quarry" not in str(error.value).lower()
    assert find(ASKED).place == DOOR


def test_a_misspelt_service_is_named(find):
    with pytest.raises(InputError, match="no service 'nominatum'"):
        find(ASKED, geocoder="nominatum")
