"""Passes HTTP requests on to a real server, and can hold one up or lose its answer."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

_WRITES = ("create", "import_data", "web_save_multi", "unlink", "button_cancel")


def is_write(request):
    """To Odoo or to Tryton."""
    return request.startswith(("PUT", "DELETE")) or request.endswith(_WRITES)


class Relay(ThreadingHTTPServer):
    def __init__(self, target, loses_answer=lambda _: False, before=lambda _: None, edit=None):
        """Both are asked with each request's method and path.

        `before` may give a status to answer with, in place of passing the request on. `edit`
        gets the JSON of the answer too, and gives what is answered instead.
        """
        self.edit = edit
        self.target, self.loses_answer, self.before = httpx.URL(target), loses_answer, before
        self.requests, self.http = [], httpx.Client(timeout=600)
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = str(self.target.copy_with(port=self.server_port))
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
        self.http.close()

    def handle_error(self, *_):
        """A caller that has given up is what some tests are about."""


class _Handler(BaseHTTPRequestHandler):
    def _pass_on(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        request = f"{self.command} {self.path.partition('?')[0]}"
        self.server.requests.append(request)
        if status := self.server.before(request):
            self.send_response(status)
            self.send_header("Retry-After", "1")
            self.end_headers()
            return
        url = self.server.target.copy_with(raw_path=self.path.encode())
        answer = self.server.http.request(
            self.command, url, headers=dict(self.headers), content=body
        )
        if not self.server.loses_answer(request):
            self.send_response(answer.status_code)
            self.send_header("Content-Type", answer.headers.get("content-type", ""))
            self.end_headers()
            if self.server.edit and "json" in answer.headers.get("content-type", ""):
                self.wfile.write(json.dumps(self.server.edit(request, answer.json())).encode())
            else:
                self.wfile.write(answer.content)

    do_GET = do_POST = do_PUT = do_DELETE = _pass_on  # noqa: N815

    def log_message(self, *_):
        pass
