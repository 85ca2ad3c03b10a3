"""Passes HTTP requests on to a real server, and can lose the answer on the way back."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


class Relay(ThreadingHTTPServer):
    def __init__(self, target, loses_answer):
        """`loses_answer` is asked with the method of each request that has been passed on."""
        self.target, self.loses_answer = httpx.URL(target), loses_answer
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = str(self.target.copy_with(port=self.server_port))
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def _pass_on(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        url = self.server.target.copy_with(raw_path=self.path.encode())
        answer = httpx.request(
            self.command, url, headers=dict(self.headers), content=body, timeout=60
        )
        if not self.server.loses_answer(self.command):
            self.send_response(answer.status_code)
            self.send_header("Content-Type", answer.headers.get("content-type", ""))
            self.end_headers()
            self.wfile.write(answer.content)

    do_GET = do_POST = do_PUT = do_DELETE = _pass_on  # noqa: N815

    def log_message(self, *_):
        pass
