"""Following batches along a products line: its meters, its interfaces and their arrival."""
