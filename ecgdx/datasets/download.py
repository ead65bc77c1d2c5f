"""Fetching the Challenges' public training sets from PhysioNet."""

import hashlib
import re
import time
import urllib.request
import zipfile
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from threading import Event
from urllib.error import HTTPError
from urllib.parse import quote

from ecgdx.errors import EcgdxError, describe
from ecgdx.support.files import make_folder, write_atomically

PHYSIONET = "https://physionet.org/files"
PROJECTS = {2017: "challenge-2017/1.0.0", 2020: "challenge-2020/1.0.2"}
ARCHIVE_2017, LABELS_2017 = "training2017.zip", "REFERENCE-v3.csv"
# PhysioNet lists no checksums for 2017. Several independent downloads report these.
SHA256_2017 = {
    ARCHIVE_2017: "25fdbab36bb6724b66a4d2c26ff89f6b9d6ff87e6aed714d24cf5bf071cd1255",
    LABELS_2017: "ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b",
}

ATTEMPTS = 4
PAUSE_S = 1.0
TIMEOUT_S = 30.0
CONNECTIONS = 6
MAX_FILE_BYTES = 2**30
MAX_LIST_BYTES = 2**26
MAX_MEMBER_BYTES = 2**26
MAX_UNPACKED_BYTES = 2**31
_BLOCK_BYTES = 2**16

Progress = Callable[[int, int], None]


class _NotFoundError(EcgdxError):
    pass


class _TransientError(Exception):
    """A failure that another attempt may get past."""


def download(
    year: int, folder: Path, *, base_url: str = PHYSIONET, progress: Progress | None = None
) -> Path:
    """Fetch a training set into `folder` and return the folder of its records.

    A second call keeps what is complete and goes on with the rest. `progress` gets the work
    done and the total: bytes of the archive for 2017, files for 2020.
    """
    if year not in PROJECTS:
        raise EcgdxError(f"there is no training set for {year}: choose 2017 or 2020")
    if not base_url.startswith(("https://", "http://")):
        raise EcgdxError(f"the address {base_url} must start with https:// or http://")
    make_folder(folder)
    url = f"{base_url.rstrip('/')}/{PROJECTS[year]}"
    return (_download_2017 if year == 2017 else _download_2020)(url, folder, progress or _quiet)


def _quiet(done: int, total: int) -> None:
    pass


def _download_2017(url: str, folder: Path, progress: Progress) -> Path:
    try:
        checksums = SHA256_2017 | _checksums(url)  # a mirror may have a list
    except _NotFoundError:
        checksums = SHA256_2017
    _fetch(f"{url}/{LABELS_2017}", folder / LABELS_2017, checksums[LABELS_2017], _quiet)
    _fetch(f"{url}/{ARCHIVE_2017}", folder / ARCHIVE_2017, checksums[ARCHIVE_2017], progress)
    records = folder / "training2017"
    _unzip(folder / ARCHIVE_2017, records)
    # Last, so that a half-unpacked folder cannot be trained on.
    write_atomically(records / "REFERENCE.csv", (folder / LABELS_2017).read_bytes())
    return records


def _download_2020(url: str, folder: Path, progress: Progress) -> Path:
    checksums = {
        name: checksum
        for name, checksum in _checksums(url).items()
        if name.startswith("training/") and name.endswith((".hea", ".mat"))
    }
    if not checksums:
        raise EcgdxError(f"{url}/SHA256SUMS.txt lists no training records")
    targets = {name: _inside(folder, name) for name in sorted(checksums)}
    stopped = Event()

    def check_stopped(done: int, total: int) -> None:
        if stopped.is_set():
            raise EcgdxError("the download was stopped")

    def fetch(name: str) -> None:
        _fetch(f"{url}/{quote(name)}", targets[name], checksums[name], check_stopped)

    progress(0, len(targets))
    # Most of the time goes into waiting, as the files are many and small.
    pool = ThreadPoolExecutor(CONNECTIONS)
    try:
        for done, _ in enumerate(pool.map(fetch, targets), 1):
            progress(done, len(targets))
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
    return folder / "training"


def _checksums(url: str) -> dict[str, str]:
    url += "/SHA256SUMS.txt"
    content = bytearray()

    def attempt() -> None:
        content.clear()
        with _open(url) as response:
            _copy(response, content.extend, 0, MAX_LIST_BYTES, _quiet)

    _retrying(url, attempt)
    lines = content.decode("utf-8", "replace").splitlines()
    found = (re.fullmatch(r"([0-9a-fA-F]{64}) [ *]?(?:\./)?(.+)", line) for line in lines)
    return {match[2]: match[1].lower() for match in found if match}


def _fetch(url: str, path: Path, checksum: str, progress: Progress) -> None:
    """The file gets its name only when it is whole and verified."""
    part = path.with_name(f".{path.name}.part")

    def attempt() -> None:
        if not _matches(part, checksum):
            _append_rest(url, part, progress)
            if not _matches(part, checksum):
                part.unlink()
                raise _TransientError("its SHA-256 checksum is wrong")

    try:
        if not _matches(path, checksum):
            make_folder(path.parent)
            _retrying(url, attempt)
            part.replace(path)
        size = path.stat().st_size
    except OSError as error:
        raise EcgdxError(f"cannot write {path}: {error.strerror or error}") from error
    progress(size, size)


def _append_rest(url: str, part: Path, progress: Progress) -> None:
    held = part.stat().st_size if part.exists() else 0
    with _open(url, held) as response:
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            held = 0  # the server sends the whole file
        with part.open("ab" if held else "wb") as file:
            _copy(response, file.write, held, MAX_FILE_BYTES, progress)


def _open(url: str, start: int = 0) -> HTTPResponse:
    headers = {"User-Agent": "ecgdx"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        request = urllib.request.Request(url, headers=headers)
        return urllib.request.urlopen(request, timeout=TIMEOUT_S)
    except HTTPError as error:
        error.close()
        if start and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return _open(url)
        answer = f"the server answers {error.code} {error.reason}"
        if error.code >= 500 or error.code in (408, 429):
            raise _TransientError(answer) from error
        kind = _NotFoundError if error.code in (403, 404) else EcgdxError
        raise kind(f"cannot download {url}: {answer}") from error
    except (OSError, HTTPException, ValueError) as error:
        raise _TransientError(str(getattr(error, "reason", error))) from error


def _copy(
    response: HTTPResponse,
    write: Callable[[bytes], object],
    done: int,
    limit: int,
    progress: Progress,
) -> None:
    total = done + (response.length or 0)
    while max(done, total) <= limit:
        try:
            block = response.read(_BLOCK_BYTES)
        except (OSError, HTTPException) as error:
            raise _TransientError(f"the connection broke ({describe(error)})") from error
        if not block:
            if done < total:
                raise _TransientError("the connection broke")
            return
        write(block)
        done += len(block)
        progress(done, max(done, total))
    raise EcgdxError(f"cannot download {response.url}: it is larger than {limit} bytes")


def _retrying(url: str, attempt: Callable[[], None]) -> None:
    for number in range(1, ATTEMPTS + 1):
        try:
            attempt()
            return
        except _TransientError as error:
            if number == ATTEMPTS:
                raise EcgdxError(
                    f"cannot download {url}: {error}. Run the command again to resume."
                ) from error
            time.sleep(PAUSE_S * 2 ** (number - 1))


def _matches(path: Path, checksum: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == checksum


def _inside(folder: Path, name: str) -> Path:
    """Where a name from the server goes, which must be under the folder."""
    if re.search(r"[\\:\0]", name) or {"", ".."} & set(name.split("/")):
        raise EcgdxError(f"the download holds the unsafe file name {name!r}")
    return folder / name


def _unzip(archive: Path, folder: Path) -> None:
    """Unpack all but the archive's own labels, which are superseded."""
    try:
        with zipfile.ZipFile(archive) as content:
            members = [member for member in content.infolist() if not member.is_dir()]
            sizes = [member.file_size for member in members]
            if sum(sizes) > MAX_UNPACKED_BYTES or max(sizes, default=0) > MAX_MEMBER_BYTES:
                raise EcgdxError(f"{archive} unpacks to far more than the training set")
            paths = [_inside(folder, m.filename.removeprefix(f"{folder.name}/")) for m in members]
            for member, path in zip(members, paths, strict=True):
                if not path.name.startswith("REFERENCE"):
                    with content.open(member) as file:
                        write_atomically(path, file.read(member.file_size + 1))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise EcgdxError(f"cannot unpack {archive}: {describe(error)}") from error
