"""The site file, one module for each group of tables."""
