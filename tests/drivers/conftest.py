import pytest

from tests.drivers.modbus_device import SCHEMES, Device
from tests.drivers.rig import Rig


@pytest.fixture
async def rig(no_leaked_tasks):
    rig = Rig()
    yield rig
    await rig.close()


@pytest.fixture
async def device(rig):
    return rig.keep(await Device().start())


@pytest.fixture(params=SCHEMES)
async def any_device(request, rig):
    """Over TCP, RTU over TCP, and a serial line."""
    return rig.keep(await Device(request.param).start())
