"""Finding addresses on made-up maps, where the right answer is known."""

import random
import sqlite3
from contextlib import closing

import pytest

from jitney.domain.addresses import Address, Found, OwnPlace, Refused
from jitney.domain.errors import JitneyError
from jitney.domain.travel import Place
from jitney.travel.addresses import address_book
from tests.addresses import Atlas, finder, two_towns
from tests.running import make_settings

TOWNS = two_towns()
DOOR, OTHER_DOOR = Place(42.22, -72.61), Place(42.31, -72.7)

# By town, postcode and street: ways in which people there write number 12.
ABROAD = {
    ("Lyon", "69002", "Rue de l'Église"): [
        "12 rue de l'Eglise, 69002 Lyon",
        "12, r. de l\u2019église 69002 LYON CEDEX 02",
        "Bât. B, 12 rue de l'Église, 3e étage, Lyon, France",
    ],
    ("Nantes", "44000", "Boulevard Saint-Aignan"): ["12 bd St Aignan Nantes"],
    ("München", "80331", "Mühlenstraße"): [
        "Muehlenstr. 12, 80331 Muenchen",
        "MÜHLENSTRASSE 12, D-80331 München",
        "Mühlen Straße 12, 2. OG",
        "Mühlenstr.12",
        "80331 München, Mühlenstraße 12",
    ],
    ("Wien", "1070", "Neubaugasse"): ["Neubaugasse 12/3/7, 1070 Wien", "Neubaug. 12/7, Wien"],
    ("Porto", "4000-447", "Rua de Santa Catarina"): [
        "R. Sta. Catarina, nº 12, 2º Esq., 4000-447 Porto",
        "Rua Santa Catarina 12 2º dto Porto",
        "Rua de Santa Catarina, 12 Porto",
        "Rua de Santa Catarina 12 R/C, Porto",
    ],
    ("Madrid", "28014", "Calle de Alcalá"): [
        "C/ Alcala, 12, 3º B, 28014 Madrid",
        "Alcalá 12, Madrid, España",
        "Calle de Alcalá #12",
    ],
    ("Milano", "20121", "Via Alessandro Manzoni"): [
        "Via Alessandro Manzoni, 12 - 20121 Milano (MI)",
        "v. Alessandro Manzoni n. 12, int. 4, Milano",
    ],
    ("Amsterdam", "1012LG", "Kerkstraat"): [
        "Kerkstraat 12, 1012 LG Amsterdam",
        "Kerkstr. 12-3, 1012LG Amsterdam",
        "Kerkstraat 12 III, Amsterdam",
    ],
    ("Helsinki", "00100", "Yrjönkatu"): [
        "Yrjonkatu 12 A 7, 00100 Helsinki",
        "Yrjönk. 12 as. 7",
        "Yrjönkatu 12A7, FI-00100 Helsinki",
        "Yrjönkatu, 12 B",
        "12 B, Yrjönkatu",
        "Yrjönkatu12",
    ],
    ("Malmö", "211 34", "Storgatan"): ["Storg. 12, lgh 1102, 211 34 Malmö"],
    ("København", "1620", "Vesterbrogade"): ["Vesterbrogade 12, 2. th, 1620 København V"],
    ("Łódź", "90-001", "Piotrkowska"): ["ul. Piotrkowska 12/5, 90-001 Lodz", "Piotrkowska 12 m. 5"],
    ("Budapest", "1052", "Váci utca"): ["1052 Budapest, Váci u. 12."],
    ("Izmir", "35220", "Atatürk Caddesi"): ["Ataturk Cd. No:12, İzmir"],
    ("Αθήνα", "105 63", "Ερμού"): ["Ερμου 12, Αθηνα".upper()],
    ("Leeds", "LS1 4DY", "Queen's Crescent"): ["Flat 2, 12 Queens Cres, Leeds LS1 4DY, UK"],
    ("Ottawa", "K1A 0A9", "Bank Street"): ["305-12 Bank St, Ottawa ON K1A 0A9"],
    ("Sydney", "", "George Street"): ["3/12 George St, Sydney NSW 2000"],
}


def _abroad():
    atlas = Atlas()
    for index, (town, postcode, street) in enumerate(ABROAD):
        atlas.town(town, 30 + index, 10, postcode=postcode)
        atlas.street(street)
    atlas.town("Praha", 20, 10)
    atlas.street("Vodičkova", ())
    atlas.house(atlas.at(12), "Vodičkova", "699/12", streetnumber="12")
    return atlas


WORLD = _abroad()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return TOWNS.load(tmp_path_factory.mktemp("towns"))


@pytest.fixture(scope="module")
def find(home):
    return finder(home)


@pytest.fixture(scope="module")
def find_abroad(tmp_path_factory):
    return finder(WORLD.load(tmp_path_factory.mktemp("world")))


def northam(*which):
    return TOWNS.doors["Northam", *which]


@pytest.mark.parametrize(
    "text",
    [
        "12 West 21st Street",
        "12 W. 21 St",
        "12W 21ST ST NORTHAM MA 01060-1234 USA",
        "12 west twenty-first street, Northam, Massachusetts",
        "12 W 21st St Northam Massachusetts",
        "West 21st Street 12",
        "12 W 21st St Apt 4B, Northam, MA 1060",
        "Suite 200, 12 W 21st St",
        "12 W 21st St #4, 3rd floor",
        "#4-12 W 21st St",
        "12 W 21st St (use the side door), Northam",
        "12-14 W 21st St",
        "Sunrise Care Home, 12 W 21st St, Northam",
    ],
)
def test_one_address_is_found_however_it_is_written(find, text):
    found = find(text)
    assert (found.place, found.match) == (northam("West 21st Street", 12), "exact")


@pytest.mark.parametrize(
    ("town", "street", "text"),
    [
        *((town, street, text) for (town, _, street), texts in ABROAD.items() for text in texts),
        ("Praha", "Vodičkova", "Vodickova 12, Praha 1"),
        ("Praha", "Vodičkova", "Vodičkova 699/12"),
    ],
)
def test_addresses_are_read_as_each_country_writes_them(find_abroad, town, street, text):
    assert find_abroad(text).place == WORLD.doors[town, street, 12]


@pytest.mark.parametrize(
    ("text", "where", "match"),
    [
        ("12 St Johns Rd", ("Saint John's Road", 12), "exact"),
        ("12 Park Ave", ("Park Avenue", 12), "exact"),
        ("12 Park Ave S", ("Park Avenue South", 12), "exact"),
        ("12 Lexington", ("Lexington Avenue", 12), "exact"),
        ("12 Lexingtn Ave", ("Lexington Avenue", 12), "typo"),
        ("12 Lexington Avneue", ("Lexington Avenue", 12), "typo"),
        ("16 Lexington Ave", ("Lexington Avenue", 16), "interpolated"),
        ("25 Long Rd", ("Long Road", 25), "interpolated"),
        ("St Marys Hospital", ("Saint Mary's Hospital",), "name"),
        ("Saint Mary's Hospitl, Northam", ("Saint Mary's Hospital",), "typo"),
        ("Kidney Ctr, Northam", ("Kidney Center",), "name"),
    ],
)
def test_each_answer_says_how_it_was_matched(find, text, where, match):
    found = find(text)
    assert (found.place, found.match) == (pytest.approx(northam(*where), abs=1e-6), match)


@pytest.mark.parametrize(
    "text", ["12 Main St, Southam", "12 Main St 01085", "Southam, Main St 12", "40 Main St"]
)
def test_a_town_a_postcode_or_the_number_tells_namesakes_apart(find, text):
    assert find(text).label.endswith("Southam")


@pytest.mark.parametrize(
    ("text", "reason", "named"),
    [
        ("12 Main St", "ambiguous", ["12 Main Street, Northam", "12 Main Street, Southam"]),
        ("14 Main St", "ambiguous", ["14 Main Street, Northam", "14 Main Street, Southam"]),
        ("Kidney Center", "ambiguous", ["Kidney Center, Northam", "Kidney Center, Southam"]),
        ("12 Marien Lane", "ambiguous", ["12 Marian Lane", "12 Marion Lane"]),
        ("Pill Box", "ambiguous", ["Pill Box"]),
        ("12 21st St", "unknown", ["12 West 21st Street", "12 East 21st Street"]),
        ("12 21st St W", "unknown", ["12 West 21st Street"]),
        ("12 Pine St, Southam", "unknown", ["12 Pine Street, Northam"]),
        ("Southam, 12 Pine St", "unknown", ["12 Pine Street, Northam"]),
        ("60601 Chicago, Pine St 12", "unknown", ["Pine Street 12, Northam"]),
        ("12 Pine St, Boston", "unknown", ["12 Pine Street, Northam"]),
        ("12 Pine St, Northam, VT", "unknown", ["12 Pine Street, Northam"]),
        ("12 Pine St, Northam, Vermont", "unknown", ["12 Pine Street, Northam"]),
        ("12 Pine St 90210", "unknown", ["12 Pine Street, Northam"]),
        ("22 Pine St", "unknown", ["20 Pine Street"]),
        ("16 Tower Plaza", "unknown", ["14 Tower Plaza", "20 Tower Plaza"]),
        ("16 Lexingtn Ave", "unknown", ["16 Lexington Avenue"]),
        ("Mary Hospital", "unknown", ["Saint Mary's Hospital"]),
    ],
)
def test_a_doubt_is_refused_and_names_its_candidates(find, text, reason, named):
    refused = find(text)
    assert refused.reason == reason
    assert [name for name in named if name not in refused.fault] == []


@pytest.mark.parametrize(
    "text",
    [
        "12 W 22nd St",
        "12 N 21st St",
        "12 Pike St",
        "12 Pine Ave",
        "13 Pine St",
        "12 Park Ave North",
        "12 Lxingtn Ave",
        "Pine Street",
        "Pine Street, 12 Harbor View",
        "Pine St & Park Ave",
        "Northam",
        "Home",
        "Saint Mary's Hospital, 99 Elm St",
        "PO Box 12, Northam",
        "12",
        "?",
        "12 Pine St " * 40,
    ],
)
def test_nothing_is_guessed(find, text):
    assert isinstance(find(text), Refused)


def test_an_address_in_parts_is_the_same_as_on_one_line(home):
    book = address_book(make_settings(home=home))
    found = book.find(Address("12 Main St", "Southam", "MA", "01085"))
    assert found.place == TOWNS.doors["Southam", "Main Street", 12]


def test_any_text_gets_an_answer(home):
    find = finder(home, [OwnPlace("12 Pine St, Northam", DOOR), OwnPlace("Day Centre", DOOR)])
    pieces = (
        "12 0 1/2 ½ ² ٣ 999999999999 Pine St st W Apt # , , - / & ( ) º ' \0 \n 東 Northam MA the"
    )
    rng = random.Random(0)
    for _ in range(1500):
        text = rng.choice(("", " ")).join(rng.choices(pieces.split(" "), k=rng.randint(0, 7)))
        assert isinstance(find(text), Found | Refused)


@pytest.mark.parametrize(
    ("entry", "text"),
    [
        ("12 Pine Street", "12 PINE ST Apt 3, Northam, MA 01060"),
        ("12 Pine St, Northam", "Pine Street 12"),
        ("7 Quarry Road", "7 Quarry Rd"),
        ("7 Quarry Road", "7 Quary Rd"),
        ("St Mary's Hospital", "saint marys hospital"),
        ("Day Centre, 7 Quarry Road", "day center"),
        ("Day Centre, 7 Quarry Road", "7 Quarry Rd"),
        ("Kidney Center", "Kidney Center"),
        ("Dialysis North", "Dialysis North, Northam, MA 01060"),
        ("Clinic 2", "clinic 2, Northam"),
    ],
)
def test_the_operators_place_wins_under_any_spelling(home, entry, text):
    assert finder(home, [OwnPlace(entry, DOOR)])(text) == Found(DOOR, "own", entry)


@pytest.mark.parametrize(
    ("entry", "text"),
    [
        ("12 Main St, Northam", "12 Main St, Southam"),
        ("12 Main St, Northam", "Southam, 12 Main St"),
        ("12 Pine St", "14 Pine St"),
        ("12 Park Ave", "12 Park Ave South"),
        ("Maria Lopez", "Mario Lopez"),
        ("Day Centre, 7 Quarry Road", "Day Centre, 12 Pine St"),
    ],
)
def test_the_operators_place_stands_for_no_other(home, entry, text):
    assert getattr(finder(home, [OwnPlace(entry, DOOR)])(text), "place", None) != DOOR


def test_a_name_beside_its_address_gives_the_operators_door(home):
    door = northam("Pine Street", 18)
    find = finder(home, [OwnPlace("Day Centre", door)])
    assert find("Day Centre, 12 Pine St").place == door
    assert find("Day Centre, 12 Park Ave").place == northam("Park Avenue", 12)
    assert find("Day Centre, 7 Quarry Rd").candidates == (Found(door, "own", "Day Centre"),)


def test_the_operators_places_need_no_map(tmp_path):
    places = [OwnPlace("7 High St, Northam", DOOR), OwnPlace("7 High St, Southam", OTHER_DOOR)]
    find = finder(tmp_path, places)
    assert find("7 High Street, Southam").place == OTHER_DOOR
    assert find("7 High Street").reason == "ambiguous"
    assert "jitney streets load" in find("8 High Street").fault


def test_a_search_offers_what_the_text_begins(home):
    book = address_book(make_settings(home=home), lambda: [OwnPlace("Kidney Annex", DOOR)])
    offered = [[each.address for each in book.search(q, 5).candidates] for q in ("kid", "12 lex")]
    assert offered == [
        ["Kidney Annex", "Kidney Center, Northam", "Kidney Center, Southam"],
        ["12 Lexington Avenue, Northam"],
    ]


def test_an_index_of_another_release_names_the_cure(tmp_path):
    TOWNS.load(tmp_path)
    with closing(sqlite3.connect(tmp_path / "streets/current/addresses.sqlite")) as db:
        db.execute("PRAGMA user_version = 0")
    with pytest.raises(JitneyError, match="streets load"):
        finder(tmp_path)("12 Pine St")
