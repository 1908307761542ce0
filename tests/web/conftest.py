import http.client
import json
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from benchmarks.serving import serving


class Server:
    """Our own server, asked with paths and headers exactly as they are given."""

    def __init__(self, folder, address):
        self.folder, self.address, parts = folder, address, urlsplit(address)
        self.port, self.prefix = parts.port, parts.path

    def raw(self, method, path, body=None, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        headers = dict(headers)
        if isinstance(body, dict):
            body, headers = json.dumps(body), headers | {"Content-Type": "application/json"}
        connection.request(method, path, body, headers)
        with connection.getresponse() as answer:
            content = answer.read()
        connection.close()
        data = json.loads(content) if answer.headers.get_content_type() == "application/json" else None
        return SimpleNamespace(status=answer.status, headers=answer.headers, content=content, data=data)

    def ask(self, method, route, body=None, headers=()):
        return self.raw(method, self.prefix + route, body, headers)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    pytest.importorskip("flask", reason="the page needs the extra [web]")
    folder = tmp_path_factory.mktemp("outer") / "work"
    with serving(folder) as address:
        yield Server(folder, address)
