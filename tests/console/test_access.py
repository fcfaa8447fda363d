import asyncio
import ssl
from urllib.parse import urlsplit

import aiohttp
import pytest
from pydantic import ValidationError

from surgewatch.console import guard, server, sessions
from surgewatch.console.allowance import Allowance
from surgewatch.outputs.access import Operators, hash_password
from surgewatch_config import InputError
from surgewatch_config.schema.console import Console, Operator
from tests.console.served import ACKNOWLEDGE, LOG_IN, basic, self_signed, served
from tests.outputs.stand import OPERATOR, PASSWORD

PUBLIC = {"hosts": ["ps3.plant.example"]}  # bound to loopback still, as behind a proxy


def paths(stand):
    found = {resource.canonical for resource in stand.console.application().router.resources()}
    return sorted(path.replace("{name}", "main.js") for path in found)


@pytest.mark.parametrize("headers", [{}, {"Cookie": "surgewatch-0=admin", "X-Operator": "admin"}])
async def test_without_a_credential_no_route_changes_anything(stand, headers):
    before = stand.latest
    assert {"/api/alarms", "/ui/what-if"} < set(paths(stand))
    for path in paths(stand):
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            answer = await stand.client.request(method, path, json=ACKNOWLEDGE, headers=headers)
            assert answer.status == 401 or path == "/ui/session", (method, path)
        await stand.client.get(path, params=ACKNOWLEDGE, json=ACKNOWLEDGE, headers=headers)
    async with stand.client.ws_connect("/ui/live") as socket:
        await socket.send_json(ACKNOWLEDGE)
        await socket.receive()
    assert (await (await stand.client.get("/ui/session")).json())["operator"] == ""
    assert stand.actions == []
    assert stand.latest is before


@pytest.mark.parametrize(
    ("name", "password"),
    [("admin", "admin"), ("admin", ""), ("admin", PASSWORD), ("", ""), (OPERATOR, "")],
)
async def test_admin_and_wrong_passwords_are_refused(stand, name, password):
    by_form = await stand.client.post("/ui/session", json={"name": name, "password": password})
    direct = await stand.client.post("/api/alarms", json=ACKNOWLEDGE, headers=basic(name, password))
    assert (by_form.status, direct.status, stand.actions) == (401, 401, [])
    assert not by_form.cookies


@pytest.mark.parametrize("header", ["Bearer x", "Basic", "Basic !!", "Basic //8=", "Basic YQ=="])
async def test_a_malformed_credential_is_refused(stand, header):
    answer = await stand.client.get("/api/state", headers={"Authorization": header})
    assert answer.status == 401


async def test_a_session_acts_in_the_operators_name_until_logged_out(stand):
    (cookie,) = (await stand.client.post("/ui/session", json=LOG_IN)).cookies.values()
    assert (cookie["httponly"], cookie["samesite"]) == (True, "Strict")
    forged = await stand.client.post("/api/alarms", json=ACKNOWLEDGE | {"operator": "admin"})
    assert forged.status == 400
    assert (await stand.client.post("/api/alarms", json=ACKNOWLEDGE)).status == 200
    assert [action.operator for action in stand.actions] == [OPERATOR]
    await stand.client.delete("/ui/session")
    assert (await stand.client.post("/api/alarms", json=ACKNOWLEDGE)).status == 401


async def test_a_session_ends_by_itself(stand, monkeypatch):
    monkeypatch.setattr(sessions, "LIFETIME", -1)
    (cookie,) = (await stand.client.post("/ui/session", json=LOG_IN)).cookies.values()
    kept = {"Cookie": f"{cookie.key}={cookie.value}"}
    assert (await stand.client.post("/api/alarms", json=ACKNOWLEDGE, headers=kept)).status == 401


async def test_guessing_is_cut_off_but_an_open_session_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(sessions, "GUESS_BURST", 2)
    monkeypatch.setattr(sessions, "GUESS_RATE", 1e-6)
    async with served(tmp_path) as stand:
        tries = [LOG_IN] * 3 + [LOG_IN | {"password": "guess"}] * 3
        statuses = [(await stand.client.post("/ui/session", json=body)).status for body in tries]
        assert statuses == [200, 200, 200, 401, 401, 429]
        assert (await stand.client.post("/api/alarms", json=ACKNOWLEDGE)).status == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "other.example"}, 421),
        ({"Host": "localhost.other.example"}, 421),
        ({"Host": "[::1"}, 421),
    ],
)
async def test_other_sites_and_foreign_names_are_refused_even_when_logged_in(
    stand, headers, status
):
    await stand.client.post("/ui/session", json=LOG_IN)
    posted = await stand.client.post("/api/alarms", json=ACKNOWLEDGE, headers=headers)
    read = await stand.client.get("/api/state", headers=headers)
    with pytest.raises(aiohttp.WSServerHandshakeError) as watched:
        await stand.client.ws_connect("/ui/live", headers=headers)
    assert (posted.status, read.status, watched.value.status) == (status,) * 3
    assert stand.actions == []


async def test_another_site_may_link_to_the_page_but_not_frame_it(stand):
    answer = await stand.client.get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert answer.status == 200
    assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]


async def test_a_form_or_an_oversized_body_is_refused(stand):
    form = await stand.client.post("/api/alarms", data=ACKNOWLEDGE, headers=basic())
    large = await stand.client.post("/ui/session", json=LOG_IN | {"name": "x" * 9000})
    assert (form.status, large.status) == (415, 413)


async def test_when_others_can_reach_it_viewing_needs_a_credential(tmp_path):
    async with served(tmp_path, **PUBLIC) as stand:
        named = {"Host": "PS3.plant.example:8470"}
        statuses = {p: (await stand.client.get(p, headers=named)).status for p in paths(stand)}
        opened = {path for path, status in statuses.items() if status != 401}
        assert opened == {"/", "/static/main.js", "/ui/session"}
        assert (await stand.client.get("/metrics", headers=named | basic())).status == 200


async def test_a_console_that_nobody_could_view_does_not_start(tmp_path):
    with pytest.raises(InputError, match="no operators"):
        async with served(tmp_path, site={"operators": {}}, **PUBLIC):
            pass


def test_off_loopback_needs_tls_or_a_waiver():
    assert (Console().bind, Console().private) == ("127.0.0.1", True)
    with pytest.raises(ValidationError, match="in clear"):
        Console(bind="0.0.0.0")
    assert not Console(bind="0.0.0.0", allow_unencrypted=True).private


async def test_with_a_certificate_it_speaks_tls_only(tmp_path):
    files = self_signed(tmp_path)
    async with served(tmp_path, **files) as stand:
        trust = ssl.create_default_context(cafile=files["certificate"])
        answer = await stand.client.post("/ui/session", json=LOG_IN, ssl=trust)
        assert [cookie["secure"] for cookie in answer.cookies.values()] == [True]
        with pytest.raises(aiohttp.ClientError):
            await stand.client.get(stand.console.url.replace("https", "http"))


async def test_a_bad_certificate_or_a_taken_port_is_named(stand, tmp_path):
    files = self_signed(tmp_path)
    for settings, cause in (
        (files | {"private_key": tmp_path / "none"}, "console.private_key: cannot read"),
        (files | {"private_key": files["certificate"]}, "not a PEM certificate and its"),
        ({"port": urlsplit(stand.console.url).port}, "cannot listen .* already in use"),
    ):
        with pytest.raises(InputError, match=cause):
            async with served(tmp_path, **settings):
                pass


async def test_requests_are_rationed(tmp_path, monkeypatch):
    monkeypatch.setattr(guard, "REQUEST_BURST", 3)
    monkeypatch.setattr(guard, "REQUEST_RATE", 1e-6)
    async with served(tmp_path) as stand:
        assert [(await stand.client.get("/")).status for _ in range(4)] == [200, 200, 200, 429]


def test_an_allowance_refills_for_each_client_apart():
    now = [0.0]
    allowance = Allowance(rate=0.5, burst=2, now=lambda: now[0])
    assert [allowance.take(client) for client in "aaab"] == [True, True, False, True]
    now[0] = 3.0
    assert [allowance.take("a"), allowance.take("a")] == [True, False]


async def test_connections_are_bounded(stand, monkeypatch):
    monkeypatch.setattr(server, "MAX_CONNECTIONS", 1)
    async with stand.client.ws_connect("/ui/live"):
        with pytest.raises(aiohttp.ClientError):
            await stand.client.get("/healthz")


async def test_a_connection_that_never_finishes_its_request_is_closed(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "_IDLE", 0.05)
    async with served(tmp_path) as stand, asyncio.timeout(60):
        reader, writer = await asyncio.open_connection(
            "127.0.0.1", urlsplit(stand.console.url).port
        )
        writer.write(b"GET / HT")
        assert await reader.read() == b""
        writer.close()


def test_a_hash_is_salted_and_may_live_in_a_file(tmp_path):
    first, second = hash_password("пароль зміни"), hash_password("пароль зміни")
    assert first != second
    (tmp_path / "hash").write_text(f"\ufeff{first}\r\n")
    operators = Operators({"night": Operator(password_hash_file=tmp_path / "hash")})
    assert operators.matches("night", "пароль зміни")
    assert not operators.matches("night", first)
    (tmp_path / "hash").write_text("пароль зміни")
    with pytest.raises(InputError, match="holds no hash"):
        Operators({"night": Operator(password_hash_file=tmp_path / "hash")})
