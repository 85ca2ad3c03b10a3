"""A real HTTP server for webhooks to arrive at."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Delivery(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Receiver(ThreadingHTTPServer):
    """It gives `answers` in turn and then 204; on /slow, only once `release` is set.

    On /busy it asks for two hours' rest.
    """

    request_queue_size = 128

    def __init__(self):
        self.answers, self.deliveries, self.release = [], [], threading.Event()
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.release.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.deliveries.append(Delivery(self.path, dict(self.headers), body))
        if self.path == "/slow":
            self.server.release.wait()
        self.send_response(self.server.answers.pop(0) if self.server.answers else 204)
        if self.path == "/busy":
            self.send_header("Retry-After", "7200")
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass
