"""What the random events and the simulated losses add up to."""

from types import SimpleNamespace

import numpy as np

from tests.engine.playing import SURGE, Play
from tests.validation.events import LIMIT

CLEAR = LIMIT - 0.1e6


def tally(scores):
    """`scores` are what `events.score` gives, in order of seed."""
    passed = {k for k, s in enumerate(scores) if s.unattended.excursion is not None}
    high = {k for k in passed if scores[k].unattended.passed_high}
    warnings = {
        k: s.unattended.excursion - s.unattended.advised
        for k, s in enumerate(scores)
        if k in passed
        and s.unattended.advised is not None
        and s.unattended.advised < s.unattended.excursion
    }
    clear = {
        k for k, s in enumerate(scores) if k not in passed and top(s.unattended.peaks) <= CLEAR
    }
    advised = {k for k, s in enumerate(scores) if s.followed}
    told_to_act = {k for k in advised if any(a.steps for a in scores[k].unattended.advice)}
    promised = {k for k in advised if all(advice.enough for advice in scores[k].followed.advice)}
    held = {k for k in advised if scores[k].followed.excursion is None}
    closed_warns = {k for k, s in enumerate(scores) if top(s.closed_form) > LIMIT}
    outcomes = [outcome for s in scores for outcome in (s.unattended, s.followed) if outcome]

    def error(prediction, measure, rank=95):
        return np.percentile([measure(prediction(s), s.unattended.peaks) for s in scores], rank)

    def highest(predicted, true):
        return abs(top(predicted) - top(true))

    def worst(predicted, true):
        return max(abs(predicted[name] - true[name]) for name in true)

    return SimpleNamespace(
        count=len(scores),
        excursions=len(passed),
        high=len(high),
        unannounced=len(passed - warnings.keys()),
        high_unannounced=len(high - warnings.keys()),
        closed_unannounced=len(passed - closed_warns),
        closed_high_unannounced=len(high - closed_warns),
        median_warning=np.median(list(warnings.values())),
        least_warning=min(warnings.values()),
        clear=len(clear),
        needless=len(clear & told_to_act),
        closed_needless=len(clear & closed_warns),
        peak_error=error(lambda s: s.unattended.predicted, highest),
        station_error=error(lambda s: s.unattended.predicted, worst),
        closed_peak_error=error(lambda s: s.closed_form, highest),
        closed_station_error=error(lambda s: s.closed_form, worst),
        largest_error=error(lambda s: s.unattended.predicted, highest, 100),
        closed_largest_error=error(lambda s: s.closed_form, highest, 100),
        covered=np.mean([top(s.unattended.bounds) >= top(s.unattended.peaks) for s in scores]),
        promised=len(promised),
        held=len(promised & held),
        not_enough=len(advised - promised),
        held_anyway=len(held - promised),
        balance_alarms=sum(any(key.startswith("balance") for key in o.alarms) for o in outcomes),
        suspects={
            "unannounced": sorted(passed - warnings.keys()),
            "needless": sorted(clear & told_to_act),
            "did not hold": sorted(promised - held),
        },
    )


def top(pressures):
    return max(pressures.values())


def loss_alarm_times():
    """Seconds from a loss of 2 % of the flow to its alarm, by the km of the leak."""
    return {km: _loss_alarm_time(km) for km in (50, 150, 250, 350)}


def _loss_alarm_time(km):
    play = Play(monitors=(*SURGE, "balance"), seed=km, plant={"friction": 1.05})
    play.run(1200, 2)
    play.do("leak", place=f"{km} km", share="2 %")
    began = play.now
    while play.now - began < 3600:
        if any(alarm.monitor == "balance" for alarm in play.run(2, 2).alarms):
            return play.now - began
    return None
