"""Modbus TCP, RTU over TCP and serial RTU. Only the four read functions are ever sent."""
