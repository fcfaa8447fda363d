"""Oil in, oil out, and oil held in the line."""
