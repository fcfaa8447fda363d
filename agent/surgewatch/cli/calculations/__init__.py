"""The subcommands of `surgewatch calc`, one a file."""
