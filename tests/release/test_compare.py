"""The checks of a release fail when the product loses something, and pass when it gains."""

import dataclasses
from typing import Annotated

import pytest
import typer
from pydantic import Field, create_model

import jitney
from jitney.cli import main
from jitney.settings import Settings
from tests.release import interface
from tests.release.compare import breaks, differences, lost_rows
from tests.release.installation import Installation
from tests.release.pin import load, releases


@pytest.fixture(scope="module")
def released():
    return load(releases()[0], "interface")


@pytest.fixture
def losses(released):
    """What the product, as the test has changed it, has lost."""

    def find():
        present = interface.declared()
        return list(breaks({part: released[part] for part in present}, present))

    return find


def test_removals_from_the_product_are_found(losses, monkeypatch, tmp_path):
    create_app = interface.create_app

    def without_alerts(settings):
        app = create_app(settings)
        del app.openapi()["paths"]["/v1/alerts"]
        return app

    makefile = tmp_path / "Makefile"
    makefile.write_text(interface.MAKEFILE.read_text().replace("\ndemo:", "\nshow:"))
    monkeypatch.setattr(interface, "MAKEFILE", makefile)
    monkeypatch.setattr(interface, "create_app", without_alerts)
    monkeypatch.setattr(jitney, "__all__", [n for n in jitney.__all__ if n != "InputError"])
    monkeypatch.delitem(main.COMMANDS, "erase")
    assert losses() == [
        "exports > InputError is gone",
        "commands > jitney erase is gone",
        "routes > GET /v1/alerts is gone",
        "make targets > demo is gone",
    ]


def test_new_defaults_and_demands_of_settings_are_found(losses, monkeypatch):
    changed = create_model(
        "Changed",
        __base__=Settings,
        port=(int, Field(8000, ge=1, le=70_000)),
        licence=(str, ...),
        colour=(str, "red"),
    )
    monkeypatch.setattr(interface, "Settings", changed)
    assert losses() == [
        "settings > port > at least was 0, and is 1",
        "settings > port > default was '8642', and is '8000'",
        "settings > licence is new and required",
    ]


def test_a_lost_flag_and_a_new_required_one_are_found(released):
    app = typer.Typer(add_completion=False)

    @app.command()
    def up(site: Annotated[str, typer.Option()], port: int | None = None, quiet: bool = False):
        pass

    present = dict(interface.commands(typer.main.get_command(app)))["jitney"]
    assert list(breaks(released["commands"]["jitney up"], present)) == [
        "--workers is gone",
        "--site is new and required",
    ]


def test_a_class_may_gain_only_what_is_optional_and_last():
    def described(*fields, **methods):
        return interface.python_object(dataclasses.make_dataclass("C", fields, namespace=methods))

    old = described("a", ("b", int, 0), total=lambda self: 0)
    grown = described("a", ("b", int, 0), ("c", int, 0), total=lambda self, exact=False: 0)
    assert list(breaks(old, grown)) == []
    assert list(breaks(old, described("c", "a"))) == [
        "members > total is gone",
        "members > b is gone",
        "members > __init__ > parameters > a > position was 1, and is 2",
        "members > __init__ > parameters > b is gone",
        "members > __init__ > parameters > c is new and required",
        "fields > b is gone",
    ]


def test_what_is_required_within_an_addition_breaks_nothing(released):
    grown = released["commands"] | {"jitney new": {"argument 1": {"required": True}}}
    assert list(breaks(released["commands"], grown)) == []


def test_changed_data_is_found():
    assert list(differences({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}]})) == []
    assert list(differences({"a": [{"b": 1}]}, {"a": [{"b": 2}]})) == ["/a/0/b was 1, and is 2"]
    assert list(differences({"a": [1, 2]}, {"a": [1]})) == ["/a was [1, 2], and is [1]"]
    assert list(lost_rows([{"a": 1}, {"a": 1}], [{"a": 2}, {"a": 1, "b": 0}])) == [{"a": 1}]


def test_a_renamed_column_and_a_dropped_view_are_found(released, engine, database_url, tmp_path):
    with engine.begin() as conn:
        conn.exec_driver_sql("ALTER VIEW reporting.transfers RENAME COLUMN rider TO passenger")
        conn.exec_driver_sql("DROP VIEW reporting.monthly_service")
    present = interface.views(Installation(tmp_path, database_url))
    assert list(breaks(released["views"], present)) == [
        "monthly_service is gone",
        "transfers > rider is gone",
    ]
