"""Who may reach the server, and what it may touch. Every request goes to the server that the test starts."""

import io
import json
import os
import re
import stat
import zipfile
from pathlib import Path
from urllib.parse import quote

import pytest

pytest.importorskip("flask", reason="the page needs the extra [web]")

from proterra_mpi.errors import InputError
from proterra_mpi.web import uploads
from proterra_mpi.web.app import create_app
from proterra_mpi.web.folder import Folder

POINT = json.dumps({"type": "Point", "coordinates": [-47.5, -22.5]}).encode()


def archive(*members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members:
            packed.writestr(name, content)
    return file.getvalue()


def upload(server, name, content, more=""):
    return server.ask("PUT", f"api/uploads?name={quote(name, safe='')}{more}", content)


def files_around(server):
    return sorted(server.folder.parent.rglob("*"))


@pytest.fixture(scope="module")
def secret(server):
    (path := server.folder.parent / "secret.geojson").write_bytes(POINT)
    return path


def test_it_listens_on_loopback_only(server):
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6")]
    rows = [line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{server.port:04X}")]
    assert listening == [f"0100007F:{server.port:04X}"]


def test_every_route_needs_the_token(server):
    rules = list(create_app(Folder(server.folder), None).url_map.iter_rules())
    assert len(rules) > 15
    for rule in rules:
        path = re.sub(r"<.*?>", "main.js", rule.rule)
        for method in rule.methods:
            for prefix in ("", "/", server.prefix[:-2], f"{server.prefix[:-1]}x", "/%C3%A9"):
                assert server.raw(method, f"{prefix}{path}").status == 403, (method, prefix, path)
    assert server.ask("GET", "static/main.js").status == server.ask("GET", "leaflet/leaflet.js").status == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),  # through a tunnel
        ({"Host": "planner.example"}, 403),
        ({"Host": "127.0.0.1.planner.example"}, 403),
        ({"Origin": "http://planner.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_are_checked(server, headers, status):
    assert server.ask("GET", "api/folder", headers=headers).status == status


@pytest.mark.parametrize("name", ["../secret.geojson", "..\\secret.geojson", "~/secret.geojson", "ABSOLUTE"])
def test_no_name_leads_out_of_the_folder(server, secret, name):
    name, before = name.replace("ABSOLUTE", str(secret)), secret.read_bytes()
    assert server.ask("POST", "api/layer", {"source": name}).status == 403
    assert server.ask("GET", f"files/{quote(name, safe='')}").status in (308, 403, 404)
    assert server.ask("GET", f"archive?name=../{quote(name)}").status in (400, 403)
    assert upload(server, name, b"new").status == 400
    assert secret.read_bytes() == before


@pytest.mark.parametrize(
    "line",
    [
        'boundary = "../secret.geojson"',
        'water = [{ path = "../secret.geojson" }]',
        'start = "../secret.geojson"',
        'categories = [{ name = "a", aptitude = { path = "../secret.geojson" } }]',
    ],
)
def test_a_project_that_names_a_file_outside_is_not_read(server, secret, line):
    (server.folder / "out.toml").write_text(line)
    for route in ("check", "runs", "job"):
        answer = server.ask("POST", f"api/projects/out.toml/{route}", {"time": 1})
        assert (answer.status, "leads out" in answer.data["error"]) == (403, True)


def test_links_do_not_lead_out(server, secret):
    (run := server.folder / "runs" / "linked").mkdir(parents=True)
    (run / "result.json").write_text("{}")
    (server.folder / "own.shp").write_bytes(b"")
    for link in ("link.geojson", "link.toml", "OWN.dbf", "runs/linked/run.log"):
        (server.folder / link).symlink_to(secret)
    (server.folder / "door").symlink_to(secret.parent)
    for name in ("link.geojson", "door/secret.geojson", "own.shp"):
        assert server.ask("GET", f"files/{name}").status == 403
        assert server.ask("POST", "api/layer", {"source": name}).status == 403
    assert server.ask("PATCH", "api/projects/link.toml", {"seed": 1}).status == 403
    assert server.ask("GET", "archive?name=linked").status == 403
    assert server.ask("POST", "api/resume?name=linked", {"time": 1}).status == 403
    assert not any("secret" in layer["path"] for layer in server.ask("GET", "api/folder").data["layers"])
    assert secret.read_bytes() == POINT


def link_member():
    member = zipfile.ZipInfo("link.geojson")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("up.zip", archive(("a.geojson", POINT), ("../../../b.geojson", POINT)), "leads out"),
        ("up.zip", archive(("..\\..\\..\\b.geojson", POINT)), "leads out"),
        ("up.zip", archive(("/b.geojson", POINT)), "leads out"),
        ("link.zip", archive((link_member(), "../../../secret.geojson")), "holds a link"),
        ("many.zip", archive(*((f"{n}.csv", "") for n in range(uploads.MOST_MEMBERS + 1))), "10,000 files"),
        ("cut.zip", archive(("a.geojson", POINT))[:-9], "damaged"),
        ("notes.zip", archive(("a.txt", "")), "no layer"),
        ("page.html", b"", "give a layer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_upload_leaves_nothing(server, name, content, cause):
    before, answer = files_around(server), upload(server, name, content)
    assert (answer.status, cause in answer.data["error"]) == (400, True)
    assert files_around(server) == before


def test_an_upload_over_the_limit_is_refused_before_it_is_read(server):
    headers = {"Content-Length": str(uploads.MOST_UPLOADED + 1)}
    assert server.ask("PUT", "api/uploads?name=large.gpkg", headers=headers).status == 413


def test_an_archive_may_not_unpack_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UNPACKED", 1000)

    def receive(size):
        content = archive(("a.csv", bytes(500)), ("b.csv", bytes(size - 500)))
        return uploads.receive(Folder(tmp_path), "a.zip", io.BytesIO(content), replace=False)

    with pytest.raises(InputError, match="may unpack to"):
        receive(1001)
    assert (receive(1000) / "b.csv").stat().st_size == 500


def test_a_file_is_replaced_only_when_the_user_agrees(server):
    assert [upload(server, "twice.csv", text).status for text in (b"one", b"two")] == [200, 409]
    assert (server.folder / "layers/twice.csv").read_text() == "one"
    assert upload(server, "twice.csv", b"two", "&replace").status == 200
    assert (server.folder / "layers/twice.csv").read_text() == "two"


def test_a_report_from_an_archive_cannot_call_the_server(server):
    content = archive(("sent/checkpoint.h5", "not HDF5"), ("sent/report.html", "<p>"))
    assert upload(server, "sent.zip", content).data == {"path": "runs/sent"}
    policy = server.ask("GET", "files/runs/sent/report.html").headers["Content-Security-Policy"]
    assert policy.startswith("sandbox") and "same-origin" not in policy and "default-src 'none'" in policy
    assert server.ask("GET", "api/run?name=sent").data["state"] == "failed"


def test_only_a_process_of_the_run_is_ever_stopped(server):
    (run := server.folder / "runs" / "copied").mkdir(parents=True)
    born = Path("/proc/self/stat").read_text().rpartition(")")[2].split()[19]
    (run / ".process.json").write_text(json.dumps({"pid": os.getpid(), "born": born}))
    assert server.ask("GET", "api/run?name=copied").data["stoppable"] is False
