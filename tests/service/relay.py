"""A proxy on loopback, which stands for a bad network between a client and a real service."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


class Relay(ThreadingHTTPServer):
    """Each request meets the next of ``faults``, and passes unharmed once they are used up.

    A fault is "lose" (the service acts, and its reply is lost), "cut" (half the reply arrives),
    a status, headers and body to answer with, or None.
    """

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.target, self.faults, self.seen = target, [], []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        relay = self.server
        relay.seen.append((self.command, self.path, self.headers))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = relay.faults.pop(0) if relay.faults else None
        if isinstance(fault, tuple):
            status, headers, content = fault
        else:  # without the Host, so that the service's links lead past the relay
            passed = {name: value for name, value in self.headers.items() if name != "Host"}
            with httpx.Client(base_url=relay.target, trust_env=False) as http:
                reply = http.request(
                    self.command, self.path, content=body, headers=passed, timeout=None
                )
            status, headers, content = reply.status_code, {}, reply.content
        if fault != "lose":
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(content)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content[: len(content) // 2] if fault == "cut" else content)

    do_GET = do_POST = do_DELETE = relay

    def log_message(self, *arguments):
        pass
