"""HTTP with a cache, retries and resumption. With a mirror, nothing else is contacted, even by a redirect."""

import hashlib
import re
from collections.abc import Callable
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.parse import urljoin, urlsplit

import requests
import requests_cache
import tenacity
import urllib3
from filelock import FileLock

from choice.errors import InputError

FIRST_PAUSE_S = 1.0
_ATTEMPTS = 5
_LONGEST_PAUSE_S = 60
_TIMEOUTS_S = (20, 180)  # to connect, and for the next byte: a provider can take a minute over the first
_MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_PASSING_FAULTS = (408, 425, 429, 500, 502, 503, 504)
_MOST_BYTES = 2_000_000_000
_BROKEN_CONNECTION = (requests.RequestException, urllib3.exceptions.HTTPError)
_CUT_OFF = (requests.exceptions.ChunkedEncodingError, urllib3.exceptions.ProtocolError)
_T = TypeVar("_T")


class DownloadError(Exception):
    """What went wrong with one address. Whoever knows the source adds its name and the remedy."""


class Absent(DownloadError):
    """The provider answers that there is no such file."""

    def __init__(self, url: str, status: int) -> None:
        super().__init__(f"{url} {'is not there' if status == 404 else 'is refused or not there'} (HTTP {status})")
        self.status = status


class RangesIgnored(DownloadError):
    """The server sends the whole file when it is asked for a part."""


class _PassingFault(DownloadError):
    def __init__(self, message: str, pause_s: float = 0) -> None:
        super().__init__(message)
        self.pause_s = pause_s


class Part(NamedTuple):
    """Some bytes of a file. `edition` changes when the file does."""

    content: bytes
    file_size: int
    edition: str


class Client:
    """Fetches parts of files and whole files, and keeps both in `cache`."""

    def __init__(self, cache: Path, mirror: str | None = None) -> None:
        if mirror is not None and not re.match(r"https?://[^/]", mirror):
            raise InputError(f"--mirror {mirror} is not a web address. Start it with http:// or https://.")
        self._mirror = mirror and mirror.rstrip("/") + "/"
        self._files = cache / "files"
        self._files.mkdir(parents=True, exist_ok=True)
        self._session = requests_cache.CachedSession(
            str(cache / "parts.sqlite"),
            allowable_codes=(206, *_REDIRECTS),
            match_headers=["Range"],
            filter_fn=lambda response: response.status_code != 206 or not _is_web_page(response),
        )
        self._session.trust_env = mirror is None  # a proxy would be somebody else
        self._session.headers["User-Agent"] = f"windchoice/{version('windchoice')}"
        self._session.headers["Accept-Encoding"] = "identity"

    def close(self) -> None:
        """Release the connections and the cache."""
        self._session.close()

    def part(self, url: str, first: int, count: int) -> Part:
        """Up to `count` bytes from the byte `first`."""

        def attempt() -> Part:
            with closing(self._get(url, {"Range": f"bytes={first}-{first + count - 1}"})) as response:
                if response.status_code == 200:
                    raise RangesIgnored(url)
                start, size = _content_range(response)
                if start != first or len(response.content) != min(count, size - first):
                    self._session.cache.delete(_cache_key(response))
                    raise _PassingFault(f"{url} came truncated")
                return Part(response.content, size, f"{size} {_validator(response)}")

        return _with_retries(url, attempt)

    def whole(self, url: str, progress: Callable[[int, int], None] = lambda *_: None) -> Path:
        """The file in the cache. A download that was cut off goes on from where it stopped."""
        path = self.path_of(url)
        with FileLock(f"{path}.lock"):
            if not path.exists():
                _with_retries(url, lambda: self._download(url, path, progress))
        return path

    def path_of(self, url: str) -> Path:
        """Where the whole file is kept. A mirror's files are kept apart from the provider's."""
        address = hashlib.sha256(self._address(url).encode()).hexdigest()[:12]
        return self._files / f"{address}-{url.rpartition('/')[2]}"

    def forget(self, url: str) -> None:
        """Drop all that is kept of a file, so that the next run asks for it afresh."""
        for file in self._files.glob(f"{self.path_of(url).name}*"):
            file.unlink(missing_ok=True)
        addresses = {self._address(url)}
        for _ in range(_MOST_REDIRECTS):
            kept = [response for response in self._session.cache.filter() if response.url in addresses]
            if not kept:
                return
            self._session.cache.delete(*(response.cache_key for response in kept))
            redirects = (response for response in kept if response.status_code in _REDIRECTS)
            addresses = {self._address(urljoin(each.url, each.headers["Location"])) for each in redirects}

    def _download(self, url: str, path: Path, progress: Callable[[int, int], None]) -> None:
        partial, edition = Path(f"{path}.partial"), Path(f"{path}.edition")
        have = partial.stat().st_size if partial.exists() and edition.exists() else 0
        headers = {"Range": f"bytes={have - 1}-"} if have > 1 else {}  # a range may not start at the end
        with self._session.cache_disabled(), closing(self._get(url, headers)) as response:
            start, size = 0, int(response.headers.get("Content-Length", 0))
            if response.status_code == 206:
                start, size = _content_range(response)
            this_edition = f"{size} {_validator(response)}"
            if start and (start > have or edition.read_text() != this_edition):
                partial.unlink()
                raise _PassingFault(f"{url} changed while it was being fetched")
            with partial.open("r+b" if start else "wb", buffering=0) as file:
                edition.write_text(this_edition)
                file.seek(start)
                for chunk in response.iter_content(1 << 16):
                    file.write(chunk)
                    progress(file.tell(), size)
                    if file.tell() > _MOST_BYTES:
                        raise DownloadError(f"{url} is larger than {_MOST_BYTES / 1e9:g} GB")
        if partial.stat().st_size < size:
            raise _PassingFault(f"{url} came truncated")
        partial.replace(path)
        edition.unlink()

    def _get(self, url: str, headers: dict[str, str]) -> requests.Response:
        """A response with the file or a part of it. Redirects are followed here, so that they pass the mirror."""
        address = self._address(url)
        redirects: list[str] = []
        for _ in range(_MOST_REDIRECTS + 1):
            response = self._session.get(
                address, headers=headers, stream=True, timeout=_TIMEOUTS_S, allow_redirects=False
            )
            status = response.status_code
            if status in (200, 206) and not _is_web_page(response):
                return response
            response.close()
            if status not in _REDIRECTS or "Location" not in response.headers:
                self._session.cache.delete(*redirects)  # next time they may lead to a newer edition
                raise _fault(url, response)
            redirects.append(_cache_key(response))
            address = self._address(urljoin(address, response.headers["Location"]))
        raise DownloadError(f"{url} redirects without end")

    def _address(self, url: str) -> str:
        """Where to ask for `url`."""
        if not self._mirror or urlsplit(url)[:2] == urlsplit(self._mirror)[:2]:
            return url
        return self._mirror + url.partition("://")[2]


def _with_retries(url: str, attempt: Callable[[], _T]) -> _T:
    """Try again, with longer and longer pauses, after faults that may pass. A refusal is not tried again."""

    def pause_s(state: tenacity.RetryCallState) -> float:
        asked = getattr(state.outcome and state.outcome.exception(), "pause_s", 0)
        return min(max(FIRST_PAUSE_S * 2 ** (state.attempt_number - 1), asked), _LONGEST_PAUSE_S)

    passing = tenacity.retry_if_exception_type((_PassingFault, *_BROKEN_CONNECTION))
    retrying = tenacity.Retrying(retry=passing, wait=pause_s, stop=tenacity.stop_after_attempt(_ATTEMPTS), reraise=True)
    try:
        return retrying(attempt)
    except _PassingFault as fault:
        raise DownloadError(f"{fault}, in {_ATTEMPTS} attempts") from None
    except _CUT_OFF:
        raise DownloadError(f"{url} came truncated, in {_ATTEMPTS} attempts") from None
    except _BROKEN_CONNECTION as error:
        raise DownloadError(f"{url} could not be reached in {_ATTEMPTS} attempts ({type(error).__name__})") from None


def _fault(url: str, response: requests.Response) -> DownloadError:
    status = response.status_code
    if status in _PASSING_FAULTS:
        asked = response.headers.get("Retry-After", "")
        return _PassingFault(f"{url} is out of service (HTTP {status})", float(asked) if asked.isdigit() else 0)
    if status in (403, 404):
        return Absent(url, status)
    if status in (200, 206):
        return DownloadError(f"{url} sent an HTML page in place of the file, which is how a provider refuses")
    return DownloadError(f"{url} was refused (HTTP {status})")


def _is_web_page(response: requests.Response) -> bool:
    return "html" in response.headers.get("Content-Type", "").lower()


def _content_range(response: requests.Response) -> tuple[int, int]:
    """The first byte of a partial response, and the size of the whole file."""
    stated = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    if stated is None:
        raise DownloadError(f"{response.url} sent a part of the file without saying which")
    return int(stated[1]), int(stated[2])


def _cache_key(response: requests.Response) -> str:
    return getattr(response, "cache_key", None) or ""


def _validator(response: requests.Response) -> str:
    return response.headers.get("ETag") or response.headers.get("Last-Modified", "")
