from tests.validation import events
from tests.validation.event_scores import tally

QUICK = (
    (events.AT - 2, 10.0),
    (events.AT + 2, 0.25),
    (events.AT + 200, 1.0),
    (events.AT + 600, 4.0),
)


def test_the_first_eight_random_events_meet_the_targets():
    found = tally([events.score(seed, QUICK) for seed in range(8)])
    assert found.excursions >= 2
    assert (found.unannounced, found.needless, found.balance_alarms) == (0, 0, 0)
    assert found.peak_error <= 0.05e6
    assert found.held == found.promised > 0
