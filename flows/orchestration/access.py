"""Who may talk to our servers. Whoever reaches Prefect's API can run code, and a browser runs other sites' scripts."""

import base64
import hmac
import ipaddress
import os
import socket
from urllib.parse import urlsplit

from prefect.settings import get_current_settings
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

OTHER_NAMES = "HEDGEPLAN_HOSTS"
READER, READERS_PASSWORD = "reader", "HEDGEPLAN_READER_PASSWORD"


def is_loopback(host: str) -> bool:
    """Returns whether only this computer can reach the address."""
    address = _as_address(host)
    return address.is_loopback if address else host == "localhost"


def has_password(headers: Headers, secret: str) -> bool:
    """Returns whether the request gives the password. `secret` is user:password, as in HTTP basic authentication."""
    expected = b"Basic " + base64.b64encode(secret.encode())
    return hmac.compare_digest(headers.get("authorization", "").encode("latin-1"), expected)


class SameOriginOnly:
    """Refuses a foreign Origin, which is another site's page, and a foreign Host, which is its name pointed at us.

    Scripts and Prefect's clients send no Origin.
    """

    def __init__(self, app: ASGIApp, host: str, secret: str | None) -> None:
        self._app, self._secret, self._on_the_network = app, secret, not is_loopback(host)
        self._listed = {_name_in(name.strip()) for name in os.environ.get(OTHER_NAMES, "").split(",")} - {""}
        our_names = (host, socket.gethostname(), socket.getfqdn()) if self._on_the_network else ()
        self._names = self._listed | {name.lower() for name in our_names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unframed(message: Message) -> None:
            if message["type"] == "http.response.start":  # in another site's frame, a click could be stolen
                MutableHeaders(scope=message).setdefault("X-Frame-Options", "SAMEORIGIN")
            await send(message)

        if scope["type"] == "lifespan" or not (objection := self._objection(Headers(scope=scope))):
            return await self._app(scope, receive, send_unframed)
        refusal = PlainTextResponse(objection, 403) if scope["type"] == "http" else WebSocketClose(1008)
        await refusal(scope, receive, send)

    def _objection(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "localhost").lower(), headers.get("origin")
        if not self._is_ours(_name_in(host), headers):
            return f"This server does not go by that name. If it should, list the name in {OTHER_NAMES}."
        if origin is not None and origin.lower().partition("://")[2] != host and _name_in(origin) not in self._listed:
            return "Pages of other sites may not use this server."
        return None

    def _is_ours(self, name: str, headers: Headers) -> bool:
        """Returns whether a request may use this host name.

        On a network, a script that knows the password may use any of the computer's names.
        """
        if is_loopback(name) or name in self._names:
            return True
        return self._on_the_network and bool(
            _as_address(name) or (self._secret and has_password(headers, self._secret))
        )


def _name_in(address: str) -> str:
    try:
        return urlsplit(address if "://" in address else f"//{address}").hostname or ""
    except ValueError:
        return ""


def _as_address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def configured_secret() -> str | None:
    """Returns the user:password that Prefect's settings ask of every server."""
    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret else None


def readers_secret() -> str | None:
    """Returns the user:password that may only read a site's page.

    Prefect does not know it, so it opens nothing there.
    """
    password = os.environ.get(READERS_PASSWORD)
    return f"{READER}:{password}" if password else None
