"""Serves the page, and answers its requests over a WebSocket."""

import asyncio
import base64
import hashlib
import inspect
import json
import logging
import socket
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from string import Template
from typing import Any

from pydantic import ValidationError, validate_call
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.http11 import Request, Response

from ht_bringup.ui.access import Access, RateLimit
from ht_bringup.ui.requests import Requests
from ht_common.errors import HarmonicTreeError
from ht_common.interfaces.obstacles import ObstacleMap
from ht_common.settings import Section
from ht_io.web.scene import page_sources, shape_numbers

MOST_PAGES = 16
MOST_BYTES = 1_000_000  # of a request
MOST_A_SECOND = 50  # requests of one page
_MOST_PENDING = 32
_MOST_VISITS_A_SECOND = 20
_LONGEST_SILENCE = 0.25  # s; the page takes a longer one for a lost link
_PAGE = Path(__file__).parent / "page"
_SCRIPTS = "link", "formula", "draft", "regions", "tools", "task", "run", "files", "main"


class _PageMessage(Section):
    id: int
    request: str
    arguments: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)


class Server:
    def __init__(self, requests: Requests, access: Access) -> None:
        self._requests, self._access = requests, access
        self._visits, self._pages = RateLimit(_MOST_VISITS_A_SECOND), 0
        self._handlers = {
            name: validate_call(method)
            for name, method in inspect.getmembers(requests, inspect.iscoroutinefunction)
            if not name.startswith("_")
        }
        sources = page_sources(_PAGE, *(f"{name}.js" for name in _SCRIPTS))
        self._page = Template((_PAGE / "page.html").read_text(encoding="utf-8")).substitute(sources)
        self._policy = "default-src 'none'; img-src data:; connect-src 'self'; frame-ancestors 'none'"
        for kind in ("style", "script"):
            digest = base64.b64encode(hashlib.sha256(sources[kind].encode()).digest()).decode()
            self._policy += f"; {kind}-src 'sha256-{digest}'"

    async def run(self, listener: socket.socket) -> None:
        logging.getLogger("websockets").setLevel(logging.CRITICAL)  # it would report each stray connection
        async with serve(
            self._talk,
            sock=listener,
            process_request=self._visit,
            max_size=MOST_BYTES,
            compression=None,
            close_timeout=0.5,
            server_header=None,
        ):
            await self._requests.robot.listen()

    def _visit(self, connection: ServerConnection, request: Request) -> Response | None:
        """The answer to an HTTP request; None lets it become a WebSocket."""
        hosts, origins = map(request.headers.get_all, ("Host", "Origin"))
        path = request.path.partition("?")[0]
        if refusal := self._access.refusal(request.path, hosts, origins, connection.local_address[0]):
            return connection.respond(HTTPStatus.FORBIDDEN, f"{refusal}\n")
        # Only after the token, so that a stranger cannot use the operator's share up.
        if not self._visits.allows(time.monotonic()) or self._pages >= MOST_PAGES:
            return connection.respond(HTTPStatus.TOO_MANY_REQUESTS, "Too many requests, or open pages.\n")
        if path != "/":
            return None if path == "/socket" else connection.respond(HTTPStatus.NOT_FOUND, "Not found.\n")
        response = connection.respond(HTTPStatus.OK, self._page)
        del response.headers["Content-Type"]
        response.headers.update(
            {
                "Content-Type": "text/html; charset=utf-8",
                "Content-Security-Policy": self._policy,
                "Referrer-Policy": "no-referrer",
                "Cache-Control": "no-store",
            }
        )
        return response

    async def _talk(self, connection: ServerConnection) -> None:
        """Requests are answered side by side, so that a slow one never holds up a pause."""
        limit, pending = RateLimit(MOST_A_SECOND), set[asyncio.Task[None]]()
        handlers = self._handlers | {"frame": _Frames(self._requests).next}
        self._pages += 1
        try:
            async for text in connection:
                if not limit.allows(time.monotonic()) or len(pending) >= _MOST_PENDING:
                    await connection.close(CloseCode.POLICY_VIOLATION, "too many requests")
                    return
                task = asyncio.create_task(
                    _answer(connection, _PageMessage.model_validate_json(text), handlers)
                )
                pending.add(task)
                task.add_done_callback(pending.discard)
        except ValidationError:
            await connection.close(CloseCode.INVALID_DATA, "not a request")
        except ConnectionClosed:
            pass
        finally:
            self._pages -= 1


async def _answer(
    connection: ServerConnection, message: _PageMessage, handlers: dict[str, Callable[..., Awaitable[Any]]]
) -> None:
    try:
        if message.request not in handlers:
            raise HarmonicTreeError("no such request")
        answer = {"result": await handlers[message.request](**message.arguments)}
    except ValidationError as error:
        answer = {"error": "; ".join(f"{each['loc']}: {each['msg']}" for each in error.errors()[:3])}
    except (HarmonicTreeError, OSError) as error:
        answer = {"error": str(error)}
    except Exception as error:
        logging.exception("htnav: internal error")
        answer = {"error": f"internal error: {error!r}"}
    with suppress(ConnectionClosed):
        await connection.send(json.dumps({"id": message.id, **answer}, separators=(",", ":")))


class _Frames:
    """What one page has not been told yet. It asks for each frame, so a slow one just gets fewer."""

    def __init__(self, requests: Requests) -> None:
        self._requests, self._robot = requests, requests.robot
        self._told: dict[str, Any] = {}
        self._obstacles = ObstacleMap()

    async def next(self) -> dict[str, Any]:
        if self._told and self._told.get("moment") is self._robot.parts.get("moment"):
            with suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._robot.stepped.wait(), _LONGEST_SILENCE)
        parts, obstacles = self._requests.parts, self._robot.obstacles
        frame = {key: part for key, part in parts.items() if part is not self._told.get(key)}
        if obstacles is not self._obstacles:
            went, came = obstacles.changes_since(self._obstacles)
            frame |= {"went": list(went), "came": [[key, shape_numbers(each)] for key, each in came.items()]}
        self._told, self._obstacles = parts, obstacles
        return frame
