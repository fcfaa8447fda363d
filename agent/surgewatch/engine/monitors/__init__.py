"""One monitor a file. `engine.registry` lists them in the order they run."""
