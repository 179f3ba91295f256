"""The ``varorder`` command."""
