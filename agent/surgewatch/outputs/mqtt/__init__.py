"""MQTT: a retained state with a last will, and events that outlast an outage."""
