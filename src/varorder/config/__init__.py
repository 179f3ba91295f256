"""The config: its definition, reading and checks."""
