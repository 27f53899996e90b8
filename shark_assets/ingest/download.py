"""Keeps a local copy of an http(s) source. Nothing else in the product uses the network."""

import filecmp
import gzip
import hashlib
import json
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shark_assets import files
from shark_assets.errors import UserError
from shark_assets.ingest import limits, links

if TYPE_CHECKING:
    import requests

ATTEMPTS = 3
PAUSE_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 120.0
SILENCE_SECONDS = 30.0
TOTAL_SECONDS = 1800.0
PROGRESS_SECONDS = 3.0
_MOST_PAGE_BYTES = 10**7


@dataclass(frozen=True)
class Copy:
    """What is known of a URL."""

    file: str | None = None
    downloaded_at: str | None = None
    etag: str | None = None
    modified: str | None = None
    error: str | None = None
    """Why the last update failed, if it did."""
    served_from: str | None = None
    """A hash of the URL that the file came from, after any redirects."""
    linked: str | None = None
    """The file that a page led to, as it may be shown."""


class _Refused(Exception):
    """A failure that another attempt would not cure."""


class _Busy(Exception):
    """An answer that another attempt may better, after the seconds that the server asks for."""

    def __init__(self, status: int, seconds: float) -> None:
        super().__init__(f"the server answered {status}")
        self.seconds = seconds


def shown(url: str) -> str:
    """The URL without any password or query, either of which may be a secret."""
    return re.sub(r"(?<=//)[^/]*@", "", re.split(r"[?#]", url)[0], count=1)


def last_copy(url: str, folder: Path, link: str | None = None) -> Copy:
    note = _note(url, folder, link)
    copy = Copy(**json.loads(note.read_bytes())) if note.exists() else Copy()
    return copy if copy.file and (folder / copy.file).exists() else Copy(error=copy.error)


def update(
    url: str,
    folder: Path,
    read: Callable[[Path], object] | None = None,
    link: str | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> None:
    """Downloads the file if it has changed. A failure is noted, and the last good copy stays.

    `read` is given a new file before that becomes the copy, and raises UserError to refuse it.
    `link` names the file to follow if the answer is a page. `say` is told of a slow transfer.
    """
    import requests
    import urllib3

    copy, asked = last_copy(url, folder, link), 0.0
    target = _note(url, folder, link).with_suffix(".data")
    for attempt in range(ATTEMPTS):
        time.sleep(max(PAUSE_SECONDS * attempt, asked))
        asked = 0.0
        try:
            file_url = _followed(url, link) if link else url
            copy = _fetched(file_url, target, copy, read, say)
            copy = replace(copy, linked=shown(file_url) if file_url != url else None)
            break
        except _Refused as error:
            copy = replace(copy, error=str(error))
            break
        except ValueError:
            copy = replace(copy, error="it is not a valid URL")
            break
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            copy = replace(copy, error=f"the server was silent for {SILENCE_SECONDS:g} seconds")
        except _Busy as error:
            copy, asked = replace(copy, error=str(error)), error.seconds
        except requests.RequestException as error:
            copy = replace(copy, error=f"the connection failed ({type(error).__name__})")
        except (urllib3.exceptions.HTTPError, EOFError, zlib.error, gzip.BadGzipFile):
            copy = replace(copy, error="the transfer was cut short")
    files.write(_note(url, folder, link), json.dumps(asdict(copy)).encode())


def _hashed(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:32]


def _note(url: str, folder: Path, link: str | None) -> Path:
    return folder / f"{_hashed(url + (link or ''))}.json"


def _followed(url: str, pattern: str) -> str:
    """The URL of the file that a page links to. An answer that is no page is the file itself."""
    import requests

    with requests.get(url, stream=True, timeout=SILENCE_SECONDS) as response:
        if response.status_code != 200:
            raise _failure(response.status_code, response.headers)
        start = response.raw.read(200, decode_content=True)
        if not start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
            return url
        page = start + response.raw.read(_MOST_PAGE_BYTES, decode_content=True)
    if found := links.latest(page.decode(errors="replace"), response.url, pattern):
        return found
    raise _Refused(f"the page links to no file of its own site that is named like {pattern}")


def _fetched(
    url: str,
    target: Path,
    copy: Copy,
    read: Callable[[Path], object] | None,
    say: Callable[[str], None],
) -> Copy:
    deadline, told = time.monotonic() + TOTAL_SECONDS, time.monotonic()
    too_large = f"it is larger than {limits.gigabytes(limits.MAX_FILE_BYTES)}, the limit"
    with (
        _session(copy) as session,
        session.get(url, stream=True, timeout=SILENCE_SECONDS) as response,
    ):
        if response.status_code == 304 and _hashed(response.url) == copy.served_from:
            return replace(copy, error=None)
        if response.status_code != 200:
            raise _failure(response.status_code, response.headers)
        length = response.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > limits.MAX_FILE_BYTES:
            raise _Refused(too_large)
        whole = f" of {int(length) / 1e6:,.1f}" if length.isdecimal() else ""
        with files.replacing(target) as partial:
            with partial.open("wb") as out:
                # read1 returns whatever has come, so that a trickle cannot outlast the deadline.
                while chunk := response.raw.read1(1 << 20, decode_content=True):
                    out.write(chunk)
                    if out.tell() > limits.MAX_FILE_BYTES:
                        raise _Refused(too_large)
                    if time.monotonic() > deadline:
                        raise _Refused(f"it took more than {TOTAL_SECONDS:g} seconds")
                    if time.monotonic() > told + PROGRESS_SECONDS:
                        come = response.raw.tell() / 1e6
                        say(f"Downloading {shown(url)}: {come:,.1f}{whole} MB")
                        told = time.monotonic()
            _refuse_unless_data(partial)
            if not (copy.file and filecmp.cmp(partial, target, shallow=False)):
                say(f"Downloaded {shown(url)}: {partial.stat().st_size / 1e6:,.1f} MB")
                if read:
                    _refuse_unless_read(partial, read)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        etag, modified = response.headers.get("ETag"), response.headers.get("Last-Modified")
        return Copy(target.name, now, etag, modified, served_from=_hashed(response.url))


def _session(copy: Copy) -> "requests.Session":
    """A file's validators go only to the URL that served it: to another they mean nothing."""
    import requests

    class Conditional(requests.Session):
        def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
            same = _hashed(request.url or "") == copy.served_from
            for name, value in (("If-None-Match", copy.etag), ("If-Modified-Since", copy.modified)):
                request.headers.pop(name, None)
                if same and value:
                    request.headers[name] = value
            return super().send(request, **options)

    return Conditional()


def _failure(status: int, headers: Mapping[str, str]) -> Exception:
    if status < 500 and status not in (408, 429):
        return _Refused(f"the server answered {status}")
    seconds = _retry_after(headers)
    if seconds > LONGEST_WAIT_SECONDS:
        return _Refused(f"the server answered {status}, and asks for {seconds:,.0f} seconds' wait")
    return _Busy(status, seconds)


def _retry_after(headers: Mapping[str, str]) -> float:
    """In seconds. A date is set against the server's own clock, which may differ from ours."""
    asked = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", asked):
        return float(asked)
    then, now = parsedate_tz(asked), parsedate_tz(headers.get("Date", ""))
    try:
        return mktime_tz(then) - (mktime_tz(now) if now else time.time()) if then else 0.0
    except (ValueError, OverflowError):
        return 0.0


def _refuse_unless_read(path: Path, read: Callable[[Path], object]) -> None:
    try:
        read(path)
    except UserError as error:
        cause = str(error).splitlines()[0].rstrip(".")
        raise _Refused(f"what the server sent cannot be read as the table ({cause})") from error


def _refuse_unless_data(path: Path) -> None:
    """A server in trouble may still answer 200, and one that gives no length may stop early."""
    with path.open("rb") as file:
        start = file.read(200).removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if not start or start.startswith((b"<!doctype html", b"<html")):
        raise _Refused("the server sent a web page or an empty file, not a table")
    if start.startswith(b"pk\x03\x04") and not zipfile.is_zipfile(path):
        raise EOFError
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(path) as stream:
            stream.seek(limits.MAX_UNZIPPED_BYTES)
