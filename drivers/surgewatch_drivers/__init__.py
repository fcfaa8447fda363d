"""Read-only OPC UA and Modbus drivers."""
