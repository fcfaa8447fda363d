"""The running agent: scan loop, worker thread, start and stop."""
