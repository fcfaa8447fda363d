"""Whether live values are believable, for `check --live`."""
