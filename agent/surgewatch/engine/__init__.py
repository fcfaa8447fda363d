"""Snapshots in, findings out, with no sockets, files or clock inside."""
