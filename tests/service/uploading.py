"""Uploads as curl would send them, and as a client that breaks off would."""

import hashlib
import socket
from contextlib import closing
from urllib.parse import urlsplit


def upload(service, content, name="a.csv"):
    reply = service.http.post("/recordings", params={"name": name}, content=content)
    assert reply.status_code == 201, reply.text
    assert reply.json()["id"] == hashlib.sha256(content).hexdigest()
    return reply.json()["id"]


def begun(service, length, sent):
    """An upload that has announced ``length`` bytes, and stalls after ``sent``."""
    url = urlsplit(service.url)
    connection = socket.create_connection((url.hostname, url.port))
    lines = ["POST /recordings HTTP/1.1", f"Host: {url.netloc}", f"Content-Length: {length}"]
    if token := service.http.headers.get("Authorization"):
        lines.append(f"Authorization: {token}")
    connection.sendall("\r\n".join([*lines, "", ""]).encode() + bytes(sent))
    return closing(connection)
