"""Downloads, from a server on loopback that is laid out like PhysioNet."""

import hashlib
import io
import random
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ecgdx.datasets import download as module
from ecgdx.errors import EcgdxError

ROOT_2017, ROOT_2020 = "/challenge-2017/1.0.0/", "/challenge-2020/1.0.2/"
ARCHIVE = ROOT_2017 + "training2017.zip"
SIGNAL = random.Random(0).randbytes(200_000)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        site.requests.append((self.path, self.headers["Range"]))
        if self.path not in site.files or site.busy:
            site.busy, code = max(site.busy - 1, 0), 503 if site.busy else 404
            self.send_error(code)
            return
        content = site.files[self.path]
        start = int(self.headers["Range"][6:-1]) if self.headers["Range"] and site.ranges else 0
        if start >= len(content):
            self.send_error(416)
            return
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.end_headers()
        self.wfile.write(content[start : site.cut])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def site(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(module, "PAUSE_S", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests = {}, []
        server.ranges, server.cut, server.busy = True, None, 0
        server.download = lambda year, **options: module.download(
            year, tmp_path / "data", base_url=f"http://127.0.0.1:{server.server_port}", **options
        )
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def publish(site, root, files):
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    site.files = {root + name: body for name, body in files.items()}
    site.files[root + "SHA256SUMS.txt"] = sums.encode()


def publish_2017(site, member="training2017/A00001.mat"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(member, SIGNAL)
        archive.writestr("training2017/REFERENCE.csv", "A00001,O\n")
    files = {"training2017.zip": buffer.getvalue(), "REFERENCE-v3.csv": b"A00001,N\n"}
    publish(site, ROOT_2017, files)


def test_2017_gets_the_final_labels(site):
    publish_2017(site)
    site.busy = 2
    steps = []
    records = site.download(2017, progress=lambda *step: steps.append(step))
    assert (records / "A00001.mat").read_bytes() == SIGNAL
    assert (records / "REFERENCE.csv").read_text() == "A00001,N\n"
    assert steps == sorted(steps)
    assert steps[-1] == (len(site.files[ARCHIVE]),) * 2


def test_2017_without_a_list_uses_the_known_checksums(site, monkeypatch):
    publish_2017(site)
    lines = site.files.pop(ROOT_2017 + "SHA256SUMS.txt").decode().splitlines()
    with pytest.raises(EcgdxError, match="checksum is wrong"):
        site.download(2017)
    monkeypatch.setattr(module, "SHA256_2017", dict(line.split()[::-1] for line in lines))
    assert (site.download(2017) / "A00001.mat").exists()


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_download_resumes(site, tmp_path, ranges):
    publish_2017(site)
    site.cut, site.ranges = 70_000, ranges
    with pytest.raises(EcgdxError, match="resume"):
        site.download(2017)
    assert not (tmp_path / "data/training2017.zip").exists()
    site.cut, site.requests = None, []
    assert (site.download(2017) / "A00001.mat").read_bytes() == SIGNAL
    assert site.requests[1:] == [(ARCHIVE, "bytes=70000-")]


@pytest.mark.parametrize("size", [10, 10**6])
def test_a_damaged_part_is_fetched_again(site, tmp_path, size):
    publish_2017(site)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/.training2017.zip.part").write_bytes(bytes(size))
    assert (site.download(2017) / "A00001.mat").read_bytes() == SIGNAL


def test_2020_fetches_only_what_is_missing(site):
    names = [f"training/georgia/g1/E{n}.{suffix}" for n in range(5) for suffix in ("hea", "mat")]
    publish(site, ROOT_2020, {name: name.encode() for name in [*names, "sources/entry.zip"]})
    steps = []
    records = site.download(2020, progress=lambda *step: steps.append(step))
    assert steps == [(done, 10) for done in range(11)]
    assert len([path for path in records.parent.rglob("*") if path.is_file()]) == 10
    (records / "georgia/g1/E3.mat").write_text("damaged")
    site.requests.clear()
    site.download(2020)
    assert site.requests[1:] == [(ROOT_2020 + "training/georgia/g1/E3.mat", None)]


@pytest.mark.parametrize("year", [2017, 2020])
def test_names_cannot_leave_the_folder(site, tmp_path, year):
    if year == 2017:
        publish_2017(site, "training2017/../../escaped.mat")
    else:
        publish(site, ROOT_2020, {"training/../../escaped.mat": b"x"})
    with pytest.raises(EcgdxError, match="unsafe"):
        site.download(year)
    assert not list(tmp_path.rglob("escaped.mat"))


def test_an_archive_that_unpacks_too_large_is_refused(site, monkeypatch):
    publish_2017(site)
    monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(EcgdxError, match="far more"):
        site.download(2017)


def test_errors_are_clear(site, tmp_path):
    with pytest.raises(EcgdxError, match="2017 or 2020"):
        site.download(2019)
    with pytest.raises(EcgdxError, match="404"):
        site.download(2020)
    (tmp_path / "data").rmdir()
    (tmp_path / "data").touch()
    with pytest.raises(EcgdxError, match="cannot write"):
        site.download(2020)
