"""A real S3 server (moto) on loopback, which a test can stop or put a fault in front of."""

import logging
import os
import secrets
import threading

import httpx
from moto.server import create_backend_app
from werkzeug.serving import make_server

from tests.faults.machines import free_port

KEY, SECRET = "AKIADUMMYACCESSKEY00", "dummy-secret-for-tests"


class Bucket:
    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
        self.moto, self._port = create_backend_app("s3"), free_port()
        self.fault = None
        """A WSGI application that answers in moto's place."""
        self._turn = threading.Lock()
        name, endpoint = f"scans-{secrets.token_hex(4)}", f"http://127.0.0.1:{self._port}"
        self.url = f"s3://{name}"
        self.variables = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self.start()
        httpx.put(f"{endpoint}/{name}", trust_env=False, timeout=120).raise_for_status()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()

    def start(self):
        self._server = make_server("127.0.0.1", self._port, self._route, threaded=True)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def adopt(self, monkeypatch):
        """Point this process at the bucket, and at nothing that the user has set."""
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            monkeypatch.delenv(name)
        for name, value in self.variables.items():
            monkeypatch.setenv(name, value)

    def answer(self, request, respond):
        """One at a time, since moto's conditional writes are not atomic as S3's are."""
        with self._turn:
            return list(self.moto(request, respond))

    def _route(self, request, respond):
        return (self.fault or self.answer)(request, respond)
