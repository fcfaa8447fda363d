"""What past trips teach, and how it is fitted and kept."""
