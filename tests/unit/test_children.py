import datetime as dt
import os
from decimal import Decimal

import pytest

from jitney.runtime.children import environment, worker_environments
from jitney.settings import Settings, load_settings


@pytest.fixture
def gpus_given(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2, 5")
    return lambda settings: [env["CUDA_VISIBLE_DEVICES"] for env in worker_environments(settings)]


def test_a_child_loads_exactly_its_parents_settings(tmp_path, monkeypatch):
    (tmp_path / "jitney.toml").write_text("threads = 3")
    monkeypatch.chdir(tmp_path)
    settings = Settings(
        plan_at=dt.time(3, 15), fuel_per_km=Decimal("0.315"), roadside_wait_min=None
    )
    monkeypatch.setattr(os, "environ", environment(settings))
    assert load_settings().model_dump() == settings.model_dump()


def test_each_gpu_gets_one_worker(gpus_given):
    assert gpus_given(Settings()) == ["2", "5"]


def test_a_set_number_of_workers_is_spread_over_the_gpus(gpus_given):
    assert gpus_given(Settings(workers=3)) == ["2", "5", "2"]


def test_gpus_add_no_workers_when_the_device_is_the_cpu(gpus_given):
    assert len(gpus_given(Settings(device="cpu"))) == 1
