"""The SQLite database: its schema, the one writer, and read-only queries."""
