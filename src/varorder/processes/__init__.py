"""What is simulated: processes, error kinds and random streams."""
