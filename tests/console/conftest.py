import pytest

from tests.console.served import served


@pytest.fixture
async def stand(tmp_path, no_leaked_tasks):
    async with served(tmp_path) as stand:
        yield stand
