"""How long a hot line can stand, and what to say about it."""
