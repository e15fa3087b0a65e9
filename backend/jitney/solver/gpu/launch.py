"""Running native/kernel.cu: memory, grid and arguments. native/offload.cpp supplies the bytes."""

import threading
from contextlib import suppress

import numpy as np

from jitney.solver import _native
from jitney.solver.gpu.card import Card, GpuError

# One warp to a block: most routes have no more pickup positions than that.
THREADS = 32
# Blocks take further queries in turn, so these bound memory and not the size of a batch.
MOST_BLOCKS = 4096
MOST_SCRATCH_BYTES = 64 << 20


class Workspace:
    """One problem's memory on the device, shared by its searches."""

    def __init__(self, card: Card, instance: _native.Instance) -> None:
        self.card, self._instance = card, instance
        self._model: int | None = None
        self._lock = threading.Lock()
        self._held: set[int] = set()

    @property
    def model(self) -> int:
        """Uploaded at first use, since under `auto` no batch may ever come."""
        with self._lock:
            if self._model is None:
                self._model = self._instance.upload(self._put)
            return self._model

    def allocate(self, size: int) -> int:
        address = self.card.allocate(size)
        self._held.add(address)
        return address

    def free(self, address: int) -> None:
        self._held.remove(address)
        self.card.free(address)

    def close(self) -> None:
        for address in list(self._held):
            with suppress(GpuError):  # a failed device must not cost a finished plan
                self.free(address)

    def _put(self, data: memoryview) -> int:
        address = self.allocate(len(data))
        self.card.write(address, data)
        return address


class _Buffer:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._address, self._size = workspace, 0, 0

    def of(self, size: int) -> int:
        """Its address. If it has to grow to this size, what it held is lost."""
        if size > self._size:
            if self._size:
                self._workspace.free(self._address)
            size, self._size = max(size, self._size * 3 // 2), 0
            self._address, self._size = self._workspace.allocate(size), size
        return self._address


class Launcher:
    """Evaluates the batches of one search, whose routes it keeps on the device."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._routes, self._batch = _Buffer(workspace), _Buffer(workspace)
        self._scratch, self._found = _Buffer(workspace), _Buffer(workspace)

    def __call__(
        self,
        *,
        batch: bytes,
        count: int,
        changed: dict[int, bytes],
        shifts: int,
        route_bytes: int,
        ticks_each: int,
    ) -> bytes:
        """When `route_bytes` grows, the caller counts every route as changed."""
        card, model = self._workspace.card, self._workspace.model
        routes = self._routes.of(shifts * route_bytes)
        for shift, route in changed.items():
            card.write(routes + shift * route_bytes, route)
        queries = self._batch.of(len(batch))
        card.write(queries, batch)

        block_bytes = THREADS * ticks_each * _native.TICK_BYTES
        blocks = max(1, min(count, MOST_BLOCKS, MOST_SCRATCH_BYTES // block_bytes))
        found_bytes = count * _native.INSERTION_BYTES
        found = self._found.of(found_bytes)
        arguments = (
            np.uint64(model),
            np.uint64(routes),
            np.int32(route_bytes),
            np.uint64(queries),
            np.int32(count),
            np.uint64(self._scratch.of(blocks * block_bytes)),
            np.int32(ticks_each),
            np.uint64(found),
        )
        card.launch(blocks, THREADS, arguments)
        return card.read(found, found_bytes)
