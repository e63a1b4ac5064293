"""A slow link to a server on this machine, for the tests and the benchmarks."""

import contextlib
import queue
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

CHUNK_BYTES = 2**13


class Relay(socketserver.ThreadingTCPServer):
    """Passes all connections on to a port of this machine. Its attributes may change meanwhile.

    Attributes
    ----------
    delay : float
        The seconds that each byte takes, in either direction.
    bits_a_second : float
        What all connections together may carry to the visitor.
    """

    daemon_threads = True

    def __init__(self, target: int) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.delay = 0.0
        self.bits_a_second = float("inf")
        self._target = target
        self._link = threading.Lock()  # held for as long as a chunk occupies the link
        self._free_at = 0.0
        self._connections: set[socket.socket] = set()

    @property
    def url(self) -> str:
        """The address under which the server is reached through this relay."""
        return f"http://localhost:{self.server_address[1]}"

    def cut(self) -> None:
        """Break all open connections."""
        for connection in list(self._connections):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def finish_request(self, request: Any, client_address: Any) -> None:
        """Carry one connection in both directions, until it ends."""
        self._connections.add(request)
        target = ("127.0.0.1", self._target)
        with contextlib.suppress(OSError), socket.create_connection(target) as server:
            threading.Thread(target=self._carry, args=(request, server, False), daemon=True).start()
            self._carry(server, request, True)
        self._connections.discard(request)

    def _occupy_link(self, byte_count: int) -> None:
        with self._link:
            now = time.monotonic()
            # The margin keeps the rate exact, although each sleep lasts a little too long.
            self._free_at = max(self._free_at, now - 0.01) + 8 * byte_count / self.bits_a_second
            time.sleep(max(self._free_at - now, 0))

    def _carry(self, source: socket.socket, sink: socket.socket, is_limited: bool) -> None:
        """Read from one socket, and have a second thread write each chunk when it is due."""
        chunks: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        def write() -> None:
            with contextlib.suppress(OSError):
                due, chunk = chunks.get()
                while chunk:
                    time.sleep(max(due - time.monotonic(), 0))
                    sink.sendall(chunk)
                    due, chunk = chunks.get()
                sink.shutdown(socket.SHUT_RDWR)

        writer = threading.Thread(target=write, daemon=True)
        writer.start()
        own_name = f"localhost:{self.server_address[1]}".encode()
        with contextlib.suppress(OSError):
            while chunk := source.recv(CHUNK_BYTES):
                if is_limited:
                    self._occupy_link(len(chunk))
                else:  # so that the server takes the page's origin for its own
                    chunk = chunk.replace(own_name, f"localhost:{self._target}".encode())
                chunks.put((time.monotonic() + self.delay, chunk))
        chunks.put((0, b""))
        writer.join()


@contextlib.contextmanager
def relaying(url: str, delay: float = 0, bits_a_second: float = float("inf")) -> Iterator[Relay]:
    """Run a relay to the server at this address on localhost."""
    address = urlsplit(url)
    if address.hostname != "localhost" or not address.port:
        raise ValueError(f"{url} is not on this machine: give an address on localhost, with a port")
    with Relay(address.port) as relay:
        relay.delay, relay.bits_a_second = delay, bits_a_second
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        try:
            yield relay
        finally:
            relay.shutdown()
            relay.cut()
