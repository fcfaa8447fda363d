import json
import sqlite3
from contextlib import closing

import pytest

from surgewatch.outputs.mqtt.outbox import Outbox

SIZE = 2**16


@pytest.fixture
def file(tmp_path):
    return tmp_path / "agent.db.outbox"


def numbers(outbox):
    return [json.loads(event)["n"] for event in outbox.oldest(10**6).values()]


async def reopened(file, size=SIZE):
    outbox = Outbox(file, size)
    await outbox.save()
    return outbox


async def holding(file, *numbers):
    outbox = await reopened(file)
    for n in numbers:
        outbox.put({"n": n, "text": "Тиск"})
    await outbox.save()
    return outbox


async def test_unconfirmed_events_survive_a_restart_with_their_ids(file):
    before = await holding(file, 1, 2, 3)
    before.remove(next(iter(before.oldest(1))))
    await before.save()
    after = await holding(file, 4)
    assert numbers(after) == [2, 3, 4]
    assert after.oldest(2) == before.oldest(2)
    assert numbers(await reopened(file)) == [2, 3, 4]


async def test_days_without_an_uplink_keep_memory_and_disk_bounded_and_count_the_loss(file):
    outbox, sizes = await reopened(file), []
    for n in range(3 * 24 * 360):  # an event every ten seconds for three days
        outbox.put({"n": n, "text": "x" * 400})
        if n % 1000 == 0:
            await outbox.save()
            sizes.append(file.stat().st_size)
    await outbox.save()
    assert SIZE - 600 < sum(map(len, outbox.oldest(10**6).values())) <= SIZE
    assert max(sizes) < 2 * SIZE
    after = await reopened(file)
    assert numbers(after) == list(range(after.lost, n + 1))


async def test_a_smaller_size_after_a_restart_drops_the_oldest(file):
    await holding(file, *range(200))
    after = await reopened(file, 2**13)
    assert after.lost > 0
    assert numbers(after) == list(range(after.lost, 200))


async def test_a_locked_file_loses_nothing_and_keeps_the_order(file):
    await holding(file, 1)
    outbox = Outbox(file, SIZE)
    outbox.put({"n": 2})
    with closing(sqlite3.connect(file)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            await outbox.save()
    await outbox.save()
    assert numbers(await reopened(file)) == [1, 2]


async def test_a_damaged_file_is_set_aside_and_not_overwritten(file):
    file.write_bytes(b"not a database" * 100)
    outbox = await holding(file, 1)
    assert outbox.set_aside.read_bytes() == b"not a database" * 100
    assert numbers(await reopened(file)) == [1]


async def test_a_file_from_a_newer_version_is_left_untouched(file):
    with closing(sqlite3.connect(file)) as db:
        db.execute("PRAGMA user_version = 2")
    before = file.read_bytes()
    with pytest.raises(sqlite3.OperationalError, match="newer version"):
        await reopened(file)
    assert file.read_bytes() == before


async def test_a_file_deleted_while_running_is_written_again_in_full(file):
    outbox = await holding(file, 1)
    file.unlink()
    outbox.put({"n": 2})
    await outbox.save()
    assert numbers(await reopened(file)) == [1, 2]
