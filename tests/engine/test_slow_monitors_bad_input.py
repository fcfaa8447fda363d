import json
import random
from dataclasses import replace

import pytest

from tests.engine.slow_watch import Watch

WILD = (0.0, -1.0, 1e-30, 3e38, -3e38, 65535.0)


@pytest.mark.parametrize("site", ["trunk", "mountain", "heated", "products"])
def test_missing_tags_wild_values_and_gaps_never_fail_a_monitor(site):
    draw = random.Random(1)
    watch = Watch(site, "wax slack balance restart", slow=True)
    broken = {}
    for _ in range(400):
        watch.simulation.advance(draw.choice([0.25, 5, 30, 60, 60, 60]))
        watch.simulation.epoch += draw.choice([0] * 60 + [-500, 5000])
        snapshot = watch.simulation.snapshot()
        if draw.random() < 0.06:
            tags = draw.sample(sorted(snapshot.readings), draw.choice([0, 1, 3, 10]))
            broken = {tag: draw.choice([None, draw.choice(WILD)]) for tag in tags}
        readings = {
            tag: reading._replace(value=broken.get(tag, reading.value))
            for tag, reading in snapshot.readings.items()
            if broken.get(tag, 0) is not None
        }
        findings = watch.engine.update(replace(snapshot, readings=readings))
        assert not [event.text for event in findings.events if event.kind == "fault"]
    json.dumps(watch.engine.save(), allow_nan=False)
