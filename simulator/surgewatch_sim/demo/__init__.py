"""The simulator and the real agent together, told as a story."""
