"""`gpu` puts a card under the solver: the emulator, and then a real GPU if there is one."""

import pytest

from jitney.solver import device
from jitney.solver.gpu import cuda, probe
from jitney.solver.gpu.card import GpuError
from jitney.solver.gpu.cuda import CudaCard
from tests.gpu.emulated import Watched, emulated_card

_ABSENT = ("there is no NVIDIA driver", "no GPU is visible")


@pytest.fixture(autouse=True)
def _new_process(monkeypatch):
    monkeypatch.setattr(device, "_process", device._Process())


@pytest.fixture(scope="session")
def emulator(tmp_path_factory):
    folder = tmp_path_factory.mktemp("emulator")
    with emulated_card(folder, "address,undefined,float-cast-overflow") as card:
        yield card


@pytest.fixture(scope="session")
def real_card():
    try:
        return CudaCard()
    except GpuError as error:
        if error.reason not in _ABSENT:
            raise
        pytest.skip("needs a GPU")  # also under CI, which has none


@pytest.fixture
def install(monkeypatch):
    def install(card, min_batch=1):
        watched = Watched(card)
        monkeypatch.setattr(cuda, "require_software", lambda: None)  # the emulator needs no driver
        monkeypatch.setattr(probe, "start", lambda: probe.Gpu(watched, min_batch))
        return watched

    return install


@pytest.fixture(params=["emulator", "real_card"])
def gpu(request, install):
    return install(request.getfixturevalue(request.param))
