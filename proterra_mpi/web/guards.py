"""Who may talk to the server. The token begins every path, so no cookie leaks to other local ports."""

import re
import secrets
from collections.abc import Callable, Iterable
from typing import Any

from werkzeug.wrappers import Request, Response

Application = Callable[[dict[str, Any], Any], Iterable[bytes]]

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")  # any port, since a tunnel may change it
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
SANDBOX = (
    "sandbox allow-scripts allow-modals; default-src 'none'; img-src data: blob:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)
"""For reports, which may have come in an archive: their scripts run, but cannot call the server."""


def guarded(application: Application, token: str) -> Application:
    def answer(environ: dict[str, Any], start: Any) -> Iterable[bytes]:
        given, slash, rest = environ["PATH_INFO"].removeprefix("/").partition("/")
        if cause := _refusal(Request(environ), given, token):
            return Response(cause, 403, HEADERS)(environ, start)
        return application(environ | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": slash + rest}, start)

    return answer


def _refusal(request: Request, given: str, token: str) -> str | None:
    host = request.headers.get("Host", "")
    if not _LOOPBACK.fullmatch(host):
        return "This page answers only as 127.0.0.1 or localhost."
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "This page answers no other site."
    if not secrets.compare_digest(given.encode(), token.encode()):
        return "Open the whole address that 'proterra serve' printed.\nAbra o endereço completo."
    return None
