"""The simulated pipeline: its true state, which the agent sees only through instruments."""
