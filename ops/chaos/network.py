"""A relay between two unix sockets that can fall silent, as a network does when it is cut."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


class Relay:
    """A connection that a cut has touched never carries anything again.

    The server learns that such a client has gone only once the cut is over.
    """

    def __init__(self, server: Path) -> None:
        self._server = server
        self._whole = threading.Event()
        self._whole.set()
        self._cuts = 0

    def cut(self) -> None:
        self._whole.clear()
        self._cuts += 1

    def heal(self) -> None:
        self._whole.set()

    def serve(self, listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                client, _ = listener.accept()
                threading.Thread(target=self._connect, args=(client,), daemon=True).start()

    def _connect(self, client: socket.socket) -> None:
        born = self._cuts if self._whole.is_set() else -1
        with client, socket.socket(socket.AF_UNIX) as server, suppress(OSError):
            server.connect(str(self._server))
            back = threading.Thread(target=self._carry, args=(server, client, born), daemon=True)
            back.start()
            self._carry(client, server, born)
            self._whole.wait()
            with suppress(OSError):
                server.shutdown(socket.SHUT_RDWR)
            back.join()

    def _carry(self, source: socket.socket, sink: socket.socket, born: int) -> None:
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if born == self._cuts:
                    sink.sendall(data)
        if born == self._cuts:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def relayed(url: str, folder: Path) -> Iterator[tuple[Relay, str]]:
    """For the URL of an embedded Postgres, a relay in `folder` and the URL that goes through it."""
    name, server = ".s.PGSQL.5432", url.partition("?host=")[2].partition("&")[0]
    relay = Relay(Path(server, name))
    with socket.create_server(str(folder / name), family=socket.AF_UNIX, backlog=1024) as listener:
        threading.Thread(target=relay.serve, args=(listener,), daemon=True).start()
        try:
            yield relay, url.replace(server, str(folder))
        finally:
            relay.heal()
            listener.shutdown(socket.SHUT_RDWR)
            (folder / name).unlink()
