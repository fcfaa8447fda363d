"""An OPC UA server: results as variables, alarms as Part 9 conditions."""
