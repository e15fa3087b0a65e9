"""Settings, from `JITNEY_*` variables first and then from `jitney.toml`."""

import codecs
import dataclasses
import datetime as dt
import difflib
import os
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict
from tzlocal import get_localzone_name

from jitney.domain.bookings import Objective, Rules
from jitney.domain.errors import InputError
from jitney.domain.problem import Rates
from jitney.domain.speeds_by_hour import as_text, parse_speeds
from jitney.domain.units import KM_PER_MILE, DistanceUnit, amount
from jitney.domain.zones import zone_named

Minutes = Annotated[float, Field(ge=0, le=1440)]
Seconds = Annotated[float, Field(gt=0, le=86_400)]
Money = Annotated[Decimal, Field(ge=0, le=1_000_000_000)]
Hours = Annotated[Decimal, Field(ge=0, le=24)]
Url = Annotated[str | None, Field(repr=False)]  # it may hold a password

_RULES, _RATES = Rules(), Rates()


def _default_home() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "jitney"


def _machine_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (ZoneInfoNotFoundError, ValueError):
        return "UTC"


class Settings(BaseSettings):
    """docs/settings.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix="JITNEY_",
        env_ignore_empty=True,
        env_parse_none_str="none",
        frozen=True,
        allow_inf_nan=False,
    )

    home: Path = Field(default_factory=_default_home)
    timezone: str = Field(default_factory=_machine_zone)
    distance_unit: DistanceUnit = "km"
    host: str = "127.0.0.1"
    port: int = Field(8642, ge=0, le=65_535)
    database_url: Url = None
    broker_url: Url = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    sql_timeout_seconds: Seconds = 30
    keep_details_days: int | None = Field(None, ge=1, le=36_500)
    metrics_token: str | None = Field(None, repr=False)
    requests_per_second: float = Field(1000, gt=0)

    osrm_url: Url = None
    osrm_speed_factor: float = Field(0.85, ge=0.1, le=3)
    osrm_max_snap_m: float = Field(500, gt=0)
    osrm_table_size: int = Field(100, ge=2)
    osrm_timeout_seconds: Seconds = 10
    kerb_side: bool = False
    detour_factor: float = Field(1.3, ge=1, le=5)
    speed_kmh: float = Field(30, ge=1, le=200)
    service_radius_km: float = Field(300, gt=0)

    speed_by_hour: str | None = None
    weekend_speed_by_hour: str | None = None
    learn_speeds: bool = True
    on_time_target: float | None = None

    geocoder: str | None = None
    geocoder_url: Url = None
    geocoder_key: Url = None
    geocoder_delay_seconds: float = Field(1, ge=0, le=60)
    geocoder_timeout_seconds: Seconds = 10

    workers: int = Field(1, ge=0, le=64)
    threads: int | None = Field(None, ge=1, le=256)
    device: Literal["auto", "cpu", "gpu"] = "auto"
    objective: Objective = _RULES.objective
    plan_at: dt.time = dt.time(20)
    plan_seconds: Seconds = 60
    slice_seconds: Seconds = 5
    reroute_seconds: Seconds = 1
    lease_seconds: Seconds = 8
    sweep_seconds: Seconds = 2
    max_attempts: int = Field(5, ge=1)

    pickup_window_min: Minutes = _RULES.pickup_window_min
    appointment_window_min: Minutes = _RULES.appointment_window_min
    ride_base_min: Minutes = _RULES.ride_base_min
    ride_factor: float = Field(_RULES.ride_factor, ge=0, le=100)
    address_min: Minutes = _RULES.address_min
    boarding_min: Minutes = _RULES.boarding_min
    wheelchair_boarding_min: Minutes = _RULES.wheelchair_boarding_min
    roadside_wait_min: Minutes | None = _RULES.roadside_wait_min
    commit_min: Minutes = _RULES.commit_min
    change_price: float = Field(_RULES.change_price, ge=0, le=1e9)

    currency: str = Field(_RATES.currency, min_length=1, max_length=8)
    upkeep_per_day: Money = _RATES.upkeep_per_day
    cleaning_per_day: Money = _RATES.cleaning_per_day
    fuel_per_km: Money = _RATES.fuel_per_km
    wear_per_km: Money = _RATES.wear_per_km
    rental_per_day: Money = _RATES.rental_per_day
    parking_per_min: Money = _RATES.parking_per_min
    standby_per_day: Money = _RATES.standby_per_day

    wage_per_hour: Money = _RATES.wage_per_hour
    guaranteed_hours: Hours = _RATES.guaranteed_hours
    overtime_after_hours: Hours | None = _RATES.overtime_after_hours
    overtime_factor: Decimal = Field(_RATES.overtime_factor, ge=1, le=10)
    unpaid_breaks: bool = _RATES.unpaid_breaks

    taxi_base_fare: Money | None = None
    taxi_per_km: Money | None = None
    taxi_per_mile: Money | None = None
    taxi_minimum_fare: Money = _RULES.taxi_minimum_fare
    taxi_seats: int = Field(_RULES.taxi_seats, ge=1, le=200)
    taxi_wheelchairs: bool = _RULES.taxi_wheelchairs
    taxi_features: str | None = None
    taxi_notice_min: Minutes = _RULES.taxi_notice_min

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return init_settings, env_settings

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zone_named(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone name such as Europe/London") from None
        return name

    @field_validator("speed_by_hour", "weekend_speed_by_hour", mode="before")
    @classmethod
    def _speeds(cls, given: object) -> str | None:
        if given is None:
            return None
        parse_speeds(text := as_text(given))
        return text

    @field_validator("on_time_target")
    @classmethod
    def _share(cls, share: float | None) -> float | None:
        if share is not None and not 0 <= share < 1:
            raise ValueError(f"{share:g} is not a share below 1, such as 0.95; 0 turns it off")
        return share

    @field_validator("taxi_per_mile")
    @classmethod
    def _one_unit(cls, price: Decimal | None, given: ValidationInfo) -> Decimal | None:
        if price is not None and given.data.get("taxi_per_km") is not None:
            raise ValueError("taxi_per_km is set too: leave one out")
        return price

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        return home.expanduser().absolute()

    @property
    def zone(self) -> ZoneInfo:
        return zone_named(self.timezone)

    @property
    def rules(self) -> Rules:
        rules = Rules(**self._values_for(Rules))
        if self.taxi_per_mile is None:
            return rules
        return dataclasses.replace(rules, taxi_per_km=self.taxi_per_mile / amount(KM_PER_MILE))

    @property
    def rates(self) -> Rates:
        return Rates(**self._values_for(Rates))

    def _values_for(self, kind: type[Rules | Rates]) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(kind)}


def load_settings(**overrides: Any) -> Settings:
    """Read the settings; `overrides` that are not None win. Raises `InputError`."""
    named = os.environ.get("JITNEY_CONFIG")
    path = Path(named or "jitney.toml")
    from_file = _read_file(path) if named or path.exists() else {}
    values = {k: v for k, v in from_file.items() if not os.environ.get(f"JITNEY_{k.upper()}")}
    values |= {name: value for name, value in overrides.items() if value is not None}
    try:
        return Settings(**values)
    except ValidationError as error:
        faults = (
            f"setting {fault['loc'][0]} (JITNEY_{str(fault['loc'][0]).upper()}, or in {path}): "
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise InputError("\n".join(faults)) from None


def _read_file(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # Notepad's "Unicode"
        values = tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    for name in values:
        if name not in Settings.model_fields:
            close = difflib.get_close_matches(name, Settings.model_fields, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(f"{path}: there is no setting {name!r}.{hint}")
    return values
