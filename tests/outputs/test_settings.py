from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from surgewatch.outputs.mqtt.credentials import tls_context
from surgewatch.outputs.names import path
from surgewatch.outputs.registry import enabled_outputs
from surgewatch_config.schema.outputs import Outputs
from surgewatch_drivers.opcua.certificates import ensure_identity
from tests.outputs.stand import Stand

LOCAL = "mqtt://localhost"


def test_the_servers_default_to_loopback():
    outputs = Outputs(opcua={}, modbus={})
    assert (outputs.opcua.bind, outputs.opcua.port) == ("127.0.0.1", 4850)
    assert (outputs.modbus.bind, outputs.modbus.port) == ("127.0.0.1", 5502)


def test_only_what_the_site_file_switches_on_is_made(tmp_path):
    assert enabled_outputs(Stand(tmp_path)) == {}
    assert list(enabled_outputs(Stand(tmp_path, modbus={}, opcua={"enabled": False}))) == ["modbus"]


@pytest.mark.parametrize(
    ("output", "table", "fix"),
    [
        ("modbus", {"bind": "0.0.0.0"}, "allow_unauthenticated = true"),
        ("modbus", {"bind": ""}, "a name or an address"),
        ("opcua", {"certificate": "a.pem"}, "give both"),
        ("mqtt", {"url": "mqtt://broker.example"}, "allow_unencrypted = true"),
        ("mqtt", {"url": "broker.example:8883"}, "mqtts://HOST:PORT"),
        ("mqtt", {"url": "mqtts://broker.example:port"}, "mqtts://HOST:PORT"),
        ("mqtt", {"url": "mqtts://a:b@broker.example"}, "password_file"),
        ("mqtt", {"url": LOCAL, "ca_certificate": "ca.pem"}, "mqtts://"),
        ("mqtt", {"url": LOCAL, "password_file": "secret"}, "needs a username"),
        ("mqtt", {"url": LOCAL, "topic": "plant/#"}, "plant/ps3"),
        ("mqtt", {"url": LOCAL, "outbox_size": "1 GB"}, "64 MiB"),
        ("mqtt", {"url": LOCAL, "state_interval": "1 ms"}, "from 1 s"),
    ],
)
def test_an_unsafe_or_mistaken_setting_is_refused_with_its_fix(output, table, fix):
    with pytest.raises(ValidationError, match=fix):
        Outputs.model_validate({output: table})


def test_the_broker_port_follows_the_scheme():
    assert Outputs(mqtt={"url": "MQTTS://[::1]/"}).mqtt.address == ("::1", 8883)
    assert Outputs(mqtt={"url": LOCAL}).mqtt.address == ("localhost", 1883)


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), (None, "")]
)
def test_the_brokers_authority_is_read_however_it_was_saved(tmp_path, encoding, ending):
    file = tmp_path / ("ca.pem" if encoding else "ca.der")
    ensure_identity(file, tmp_path / "ca.key")
    if encoding:
        file.write_text(file.read_text(), encoding, newline=ending)
    context = tls_context(Outputs(mqtt={"url": "mqtts://localhost", "ca_certificate": file}).mqtt)
    assert (context.cert_store_stats()["x509"], context.check_hostname) == (1, True)


@given(st.lists(st.text(), min_size=1, max_size=4))
def test_any_name_is_one_level_of_a_topic_or_node_id(names):
    joined = path(*names)
    assert [unquote(level) for level in joined.split("/")] == names
    assert not set(joined) & set("+#;\0\n")
