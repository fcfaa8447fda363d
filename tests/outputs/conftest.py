import pytest
import pytest_asyncio

from tests.outputs.stand import serving


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def ua_server(tmp_path_factory):
    """One OPC UA server for a module, since building the standard's nodes takes a second."""
    async with serving(tmp_path_factory.mktemp("opcua"), opcua={"port": 0}) as stand:
        yield stand


@pytest.fixture(autouse=True)
def quick_refusals(monkeypatch):
    monkeypatch.setattr("surgewatch.outputs.opcua.connection._AFTER_REFUSAL", 0)
