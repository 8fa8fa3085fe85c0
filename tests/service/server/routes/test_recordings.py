"""Uploads, and studies of them, by plain requests."""

import io
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from gyrescan.kernels import Status
from gyrescan.scans import InputError, open_scan
from gyrescan.service import Client
from tests.faults.outcomes import act
from tests.processes import Service, until
from tests.service.uploading import begun, upload
from tests.studies import series

MB = 10**6


@pytest.fixture(scope="module")
def guarded(cluster, tmp_path_factory):
    limits = {"GYRESCAN_MAX_UPLOAD_BYTES": 10 * MB, "GYRESCAN_MAX_UPLOAD_ROOM": 15 * MB}
    data = tmp_path_factory.mktemp("data")
    with Service(data, "--scheduler", cluster.address, GYRESCAN_TOKEN="key", **limits) as service:
        yield service


@pytest.fixture
def small(guarded):
    yield guarded
    for each in guarded.http.get("/recordings").json()["recordings"]:
        assert guarded.http.delete(f"/recordings/{each['id']}").status_code == 204
    until(lambda: free(guarded) == 15 * MB)
    until(lambda: not stored_bytes(guarded))
    assert "Traceback" not in guarded.log


def free(service):
    return service.http.get("/recordings").json()["free_bytes"]


def stored_bytes(service):
    return sum(each.stat().st_size for each in service.data.glob(".recordings/content/*/*"))


def test_the_same_bytes_are_kept_once_and_the_name_stays_text(small):
    content, name = np.random.default_rng(0).bytes(5 * MB), "../<b>\r\né ?.csv"
    id = upload(small, content, name)
    assert upload(small, content, "again.csv") == id
    assert (stored_bytes(small), free(small)) == (5 * MB, 10 * MB)
    described = small.http.get(f"/recordings/{id}").json()
    assert (described["name"], described["bytes"]) == (name, 5 * MB)
    assert not [*small.data.rglob("*.csv")]
    other = upload(small, b"")
    first = small.http.get("/recordings?limit=1").json()
    assert (first["recordings"][0]["id"], first["matched"]) == (other, 2)
    assert small.http.get(first["next"]).json()["recordings"] == [described]
    assert small.http.delete(f"/recordings/{id}").status_code == 204
    for method in ("GET", "DELETE"):
        for absent in (id, "content"):
            assert small.http.request(method, f"/recordings/{absent}").status_code == 404


def test_they_need_the_token_and_the_file_itself(small):
    id = upload(small, b"1")
    for method, path in [("POST", ""), ("GET", ""), ("GET", f"/{id}"), ("DELETE", f"/{id}")]:
        reply = small.http.request(method, f"/recordings{path}", headers={"Authorization": "no"})
        assert reply.status_code == 401
    assert "--data-binary" in small.http.post("/recordings", files={"file": b"1"}).json()["detail"]


@pytest.mark.parametrize("send", [bytes, lambda size: iter([bytes(size // 10)] * 10)])
def test_limits_hold_with_and_without_a_length(small, send):
    reply = small.http.post("/recordings", content=send(11 * MB))
    assert (reply.status_code, "MAX_UPLOAD_BYTES" in reply.text) == (413, True)
    assert small.http.post("/recordings", content=send(10 * MB)).status_code == 201
    reply = small.http.post("/recordings", content=send(6 * MB))
    assert (reply.status_code, "MAX_UPLOAD_ROOM" in reply.text) == (413, True)
    assert stored_bytes(small) == 10 * MB


def test_an_upload_under_way_keeps_its_room_and_leaves_nothing_if_it_breaks(small):
    with begun(small, 10 * MB, 6 * MB):
        until(lambda: stored_bytes(small))
        assert small.http.post("/recordings", content=bytes(6 * MB)).status_code == 413
        upload(small, b"others are served")
    until(lambda: stored_bytes(small) == 17)
    assert small.http.get("/recordings").json()["matched"] == 1
    with begun(small, 10**12, 0) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_the_client_sends_nothing_that_would_be_refused(small, tmp_path):
    for name, size in [("large", 11 * MB), ("a1", 8 * MB), ("a2", 9 * MB)]:
        (tmp_path / name).write_bytes(bytes(size))
    with Client(small.url, "key") as client:
        for files, said in [("large", "large: is over the service's limit"), ("a{n}", "take 17")]:
            with pytest.raises(InputError, match=said):
                client.submit({"recordings": {"files": f"{tmp_path}/{files}", "threshold": 1}})
        assert not client.uploads()


@pytest.fixture(scope="module")
def study(service, tmp_path_factory):
    """As a request, and as the same study of local files."""
    folder = tmp_path_factory.mktemp("series")
    local = series(folder, samples=["rest"])
    files = [
        {"file": upload(service, each.read_bytes(), each.name), "c": c}
        for c in (0.1, 0.2, 0.4)
        for each in folder.glob(f"*_c{c}.npy")
    ]
    return local | {"recordings": {"files": files, "dt": 0.05}}, local


def with_files(request, files, **options):
    return request | {"recordings": request["recordings"] | {"files": files} | options}


def test_a_study_equals_the_local_one_and_grows_by_its_new_files(service, study, stored):
    request, local = study
    *old, new = request["recordings"]["files"]
    first = service.run(with_files(request, old))
    # Without their uploads, the old points can only come from the first study.
    contents = [
        (each.read_bytes(), each.name)
        for each in sorted(Path(local["recordings"]["files"]).parent.iterdir())[:2]
    ]
    for each in old:
        assert service.http.delete(f"/recordings/{each['file']}").status_code == 204
    grown = service.finish(act(service, first, "extend", files=[new])["id"])
    for content in contents:
        upload(service, *content)
    found, expected = open_scan(grown["links"]["self"]), open_scan(stored(local))
    assert (found["status"] == Status.OK).all()
    for name in expected.keys() - {"notes"}:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)
    assert grown["id"] in [each["id"] for each in service.http.get("/scans").json()["scans"]]
    assert "one at a time" in service.http.get("/points?model=study").json()["detail"]
    assert service.http.get("/points?limit=1").status_code == 200
    absent = service.http.post(f"/scans/{first}/extend", json={"files": [{"file": "a", "c": 1}]})
    assert absent.json()["errors"][0]["field"] == "files[0].file"


def test_the_dry_run_trusts_only_the_uploads(service, study):
    request = study[0]
    first, second, _ = request["recordings"]["files"]
    named = {"file": "/etc/own name", "sha256": second["file"], "bytes": 1, "c": 2}
    claim = {"options": {"dt": 9}, "time_unit": "ms", "units": [], "first_read": "Trust me."}
    request = with_files(request, [first, named]) | {"shared": {"avalanches": claim}}
    estimate = service.http.post("/scans?dry_run=true", json=request).json()
    assert estimate["files"] == [
        {"name": name, "sha256": each["file"], "bytes": 24128, "conditions": {"c": c}}
        for name, each, c in [("rest_c0.1.npy", first, 0.1), ("/etc/own name", second, 2)]
    ]
    assert estimate["first_read"].startswith(
        "rest_c0.1.npy: Read 3,000 samples, timed by --dt, 0.05"
    )
    assert not estimate["equations"]


def test_no_path_is_opened(service, study):
    request, local = study
    pattern = local["recordings"]["files"]
    path = pattern.format(sample="rest", c=0.1)
    for asked in [
        local,
        with_files(request, [pattern]),
        with_files(request, [{"file": path}]),
        with_files(request, [{"file": "a", "sha256": path, "bytes": 1}]),
        request | {"recordings": {"table": path}},
        request | {"recordings": path},
    ]:
        reply = service.http.post("/scans", json=asked)
        assert reply.status_code == 422
        assert "send each file to POST /recordings" in reply.json()["detail"]


def hdf5(kind, other, matlab=False):
    with h5py.File(other, "w") as file:
        file["x"] = np.arange(50.0)
    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        file["own"], group = np.arange(50.0), file.create_group("deep")
        if kind == "an external link":
            group["x"] = h5py.ExternalLink(other, "x")
        elif kind == "external storage":
            group.create_dataset("x", (50,), "f8", external=[(other, 0, 400)])
        else:
            layout = h5py.VirtualLayout((50,), "f8")
            layout[:] = h5py.VirtualSource(other, "x", (50,))
            group.create_virtual_dataset("x", layout)
    return b"MATLAB 7.3" + content.getvalue()[10:] if matlab else content.getvalue()


def archive(kind, other):
    content = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(content, "w") as file:
            (link := zipfile.ZipInfo("a.csv")).external_attr = 0o120777 << 16
            file.writestr(link, other)
    else:
        with tarfile.open(fileobj=content, mode="w:gz") as file:
            link = tarfile.TarInfo("a.csv")
            link.type, link.linkname = kind, other
            file.addfile(link)
    return content.getvalue()


def test_a_link_to_another_file_is_refused(service, study, tmp_path):
    other, kinds = str(tmp_path / "o.h5"), ["an external link", "external storage", "a virtual"]
    linking = [(kind, hdf5(kind, other, matlab)) for kind in kinds for matlab in (False, True)]
    linking += [("a symbolic", archive(kind, other)) for kind in ("zip", tarfile.SYMTYPE)]
    linking += [("a hard link", archive(tarfile.LNKTYPE, other))]
    files = [{"file": upload(service, each), "c": 1 + i} for i, (_, each) in enumerate(linking)]
    reply = service.http.post("/scans", json=with_files(study[0], files))
    assert "a.csv: 'deep/x' in it is a link to another file" in reply.json()["detail"]

    id = service.run(with_files(study[0], [study[0]["recordings"]["files"][0], *files]))
    found = open_scan(service.data / id).load()
    assert found["status"].to_numpy().tolist() == [Status.OK] + [Status.FAILED] * len(files)
    for (kind, _), note in zip(linking, found["notes"].to_numpy()[1:], strict=True):
        assert f"is a link to another file ({kind}" in note
    assert "is a link" in service.http.get(f"/scans/{id}/points/1/measured").json()["detail"]
