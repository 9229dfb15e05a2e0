"""Serve the explorer to this computer alone."""

import errno
import os
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from policylab.errors import InputError

APP = Path(__file__).with_name("app.py")
HOST = "127.0.0.1"
DEFAULT_PORT = 2719  # beside marimo's own, which a lesson may be using
SPARE_PORTS = 20
# Charts are drawn on the server, which learns the width of the screen from the page's address.
TELL_WIDTH = '<script>history.replaceState(null, "", `?width=${Math.min(innerWidth, screen.width)}`)</script>'


def listen(port: int | None) -> socket.socket:
    """Open this port, or without one the first that is free from the default up. Port 0 is any free one."""
    for candidate in range(DEFAULT_PORT, DEFAULT_PORT + SPARE_PORTS) if port is None else [port]:
        try:
            return socket.create_server((HOST, candidate))
        except OSError as error:
            reason = "another program is using it" if error.errno == errno.EADDRINUSE else None
            reason = reason or os.strerror(error.errno or 0).lower()
    raise InputError(f"Cannot listen on port {candidate}: {reason}. Choose another, or any with --port 0.")


def serve(listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Run until interrupted. `announce` is given the address once a browser may ask for it."""
    import marimo
    import uvicorn

    from policylab.explorer import views

    # Pay for the imports and the first chart now, and not in front of the class.
    views.charts(views.VIEWS["Ranking"], {})
    port = listener.getsockname()[1]
    app = marimo.create_asgi_app(quiet=True, html_head=TELL_WIDTH).with_app(path="", root=str(APP)).build()

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            announce(f"http://{HOST}:{port}")

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            await super().shutdown(sockets)
            # A mounted app is not told of the end, and its pages' threads would keep the process alive.
            await app.routes[0].app.state.session_manager.shutdown()  # type: ignore[attr-defined]

    config = uvicorn.Config(
        for_own_page(app, port), log_level="error", lifespan="off", timeout_graceful_shutdown=2
    )
    Server(config).run(sockets=[listener])


def for_own_page(app: Any, port: int) -> Any:
    """Refuse what a page from elsewhere sends through the user's browser, which loopback does not stop."""
    from starlette.responses import PlainTextResponse
    from starlette.websockets import WebSocketClose

    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope["headers"]}
        host = headers.get(b"host", "")
        # Any port will do in the name, so that an SSH tunnel works.
        is_local = host.partition(":")[0] in (HOST, "localhost")
        if is_local and headers.get(b"origin", f"http://{host}") == f"http://{host}":
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(f"Open http://{HOST}:{port} instead.", 403)(scope, receive, send)

    return guarded
