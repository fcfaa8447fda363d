"""Pipeline physics as plain functions, in SI."""
