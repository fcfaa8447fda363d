"""A PLC simulator: plant, instruments, servers and scenarios."""
