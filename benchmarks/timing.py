"""Timing that holds up on a shared machine."""

import time


def best_times(*calls, rounds=7):
    """The least CPU time of each call, s. The calls take turns, so that all meet the same load."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = time.thread_time()
            call()
            best[index] = min(best[index], time.thread_time() - start)
    return best
