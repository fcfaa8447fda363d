"""A site's PLCs, on real sockets."""
