"""What the survey's server sends besides its pages: Streamlit's files, compressed; our script and style; pictures."""

import base64
import gzip
import re
from functools import lru_cache
from pathlib import Path

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from survey_app.questionnaire.edition import Edition
from survey_app.store.database import Database, Unavailable

STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
_SCRIPT = "".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("behaviour.js", "fields.js"))
_PICTURE = re.compile(r"/pictures/([0-9a-f]{64})/(\d{1,6})$")
_CODE = re.compile(r"/static/(js|css)/[^/]+\.(js|css)$")
# Streamlit fetches its icons at once. They are a third of the first load, and the survey shows none.
_ICON_FONT = re.compile(rb"@font-face\{font-family:Material Symbols[^}]*\}")
_FOR_GOOD = "public, max-age=31536000, immutable"


def picture_address(edition: Edition, key: str) -> str | None:
    """Where a browser gets a picture. Every server has it, and it never changes, so each is fetched once."""
    number = _numbers(edition).get(key)
    return None if number is None else f"pictures/{edition.id}/{number}"


def middleware(database: Database) -> list[Middleware]:
    """What `streamlit.App` needs to deliver a survey from this store."""
    return [Middleware(_Delivery, database)]


@lru_cache(maxsize=64)
def _numbers(edition: Edition) -> dict[str, int]:
    return {key: number for number, key in enumerate(edition.pictures)}


class _Delivery:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app = app
        self._database = database
        self._ready: dict[tuple[str, bool], Response] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_get = scope["type"] == "http" and scope["method"] == "GET"
        if not is_get or "/_stcore/" in scope["path"] or "/media/" in scope["path"]:
            await self._app(scope, receive, send)
            return
        path, may_gzip = scope["path"], "gzip" in Headers(scope=scope).get("accept-encoding", "")
        lasting = _PICTURE.search(path) or _CODE.search(path)
        key = (lasting[0] if lasting else "", may_gzip)
        if (response := self._ready.get(key)) is None:
            if picture := _PICTURE.search(path):
                response = await run_in_threadpool(self._picture, picture[1], int(picture[2]))
            else:
                response = await self._from_streamlit(scope, receive)
            if may_gzip and re.search("text|script|svg", response.headers.get("content-type", "")):
                response = await run_in_threadpool(_compressed, response)
            if lasting and response.status_code == 200:
                self._ready[key] = response
        await response(scope, receive, send)

    def _picture(self, edition_id: str, number: int) -> Response:
        try:
            with self._database.transaction("read") as connection:
                data_url = list(self._database.edition(connection, edition_id).pictures.values())[number]
        except (sa.exc.NoResultFound, IndexError):
            return Response(status_code=404)
        except Unavailable:
            return Response(status_code=503)
        kind, _, content = data_url.removeprefix("data:").partition(";base64,")
        # An SVG that is opened on its own may run no script.
        headers = {"cache-control": _FOR_GOOD, "content-security-policy": "script-src 'none'"}
        return Response(base64.b64decode(content), media_type=kind, headers=headers)

    async def _from_streamlit(self, scope: Scope, receive: Receive) -> Response:
        """Streamlit's own response, whole and uncompressed. Its page gains our script and style."""
        messages: list[Message] = []

        async def keep(message: Message) -> None:
            messages.append(message)

        await self._app({**scope, "headers": [h for h in scope["headers"] if h[0] == b"host"]}, receive, keep)
        headers = MutableHeaders(raw=list(messages[0]["headers"]))
        body = b"".join(message.get("body", b"") for message in messages[1:])
        if headers.get("content-type", "").startswith("text/html"):
            body = body.replace(b"<head>", f'<head><meta charset="UTF-8"><script>{_SCRIPT}</script>'.encode(), 1)
            body = body.replace(b"</body>", f"<style>{STYLE}</style></body>".encode(), 1)
        elif headers.get("content-type", "").startswith("text/css"):
            body = _ICON_FONT.sub(b"", body)
        for name in ("content-length", "etag", "last-modified", "accept-ranges"):
            del headers[name]
        return Response(body, messages[0]["status"], headers)


def _compressed(response: Response) -> Response:
    headers = {**response.headers, "content-encoding": "gzip", "vary": "Accept-Encoding"}
    del headers["content-length"]
    return Response(gzip.compress(response.body, compresslevel=6), response.status_code, headers)
