"""What every request passes before it reaches a route. A new route is closed by default."""

from aiohttp import web
from aiohttp.typedefs import Handler
from yarl import URL

from surgewatch.console.allowance import Allowance
from surgewatch.console.exchange import OPERATOR, Refusal
from surgewatch.console.sessions import Sessions
from surgewatch_config import InputError
from surgewatch_config.schema.console import Console, is_loopback

REQUEST_RATE, REQUEST_BURST = 50.0, 1000  # for each address; a page is some 30 files
_OPEN = ("index", "file", "session")  # names of the routes that the log-in form needs
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Server": "surgewatch",
    "X-Content-Type-Options": "nosniff",
}


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")


class Guard:
    def __init__(self, settings: Console, sessions: Sessions) -> None:
        self._settings = settings
        self._sessions = sessions
        self._requests = Allowance(REQUEST_RATE, REQUEST_BURST)

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if not self._requests.take(request.remote or ""):
                raise Refusal(429, "too many requests; slow down")
            self._check_host(request)
            _check_origin(request)
            await self._check_credential(request)
            return await handler(request)
        except Refusal as refusal:
            return _error(request, refusal.status, str(refusal))
        except InputError as error:
            return _error(request, 400, str(error))
        except web.HTTPClientError as error:
            return _error(request, error.status, error.reason.lower())

    def _check_host(self, request: web.Request) -> None:
        """Refuses a foreign name that was made to resolve to this machine."""
        try:
            name = URL(f"//{request.headers.get('Host', '')}").raw_host or ""
        except ValueError:
            name = ""
        reached = request.get_extra_info("sockname", (None,))[0]
        known = (reached, self._settings.bind, *self._settings.hosts)
        if not is_loopback(name) and name.lower() not in known:
            raise Refusal(421, "the console is not known by this name; add it to console.hosts")

    async def _check_credential(self, request: web.Request) -> None:
        request[OPERATOR] = await self._sessions.identify(request)
        if request[OPERATOR] or request.match_info.route.name in _OPEN:
            return
        if request.method not in ("GET", "HEAD"):
            raise Refusal(401, "log in as an operator to do this")
        if not self._settings.private:
            raise Refusal(401, "log in as an operator to view this agent")


def _check_origin(request: web.Request) -> None:
    """Another site may link to the console's front page, and do nothing else."""
    origin = request.headers.get("Origin")
    if origin is None:
        foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        foreign = foreign and request.match_info.route.name != "index"
    else:
        foreign = origin.partition("://")[2].lower() != request.host.lower()
    if foreign:
        raise Refusal(403, "requests from other sites are refused")


def _error(request: web.Request, status: int, reason: str) -> web.Response:
    response = web.json_response({"error": reason}, status=status)
    # The page has its own form; a challenge would open the browser's on top of it.
    if status == 401 and request.headers.get("Sec-Fetch-Site") != "same-origin":
        response.headers["WWW-Authenticate"] = 'Basic realm="surgewatch", charset="UTF-8"'
    return response
