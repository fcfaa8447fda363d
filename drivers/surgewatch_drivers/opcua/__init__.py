"""OPC UA, by polling or subscription. Nothing here writes a node or calls a method."""

import logging

# Failures reach people as a source's health, not as the library's lines on standard error.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
