"""The deposit in each metered section, and how fast it grows."""
