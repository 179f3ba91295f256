"""Processes and least squares: arrays in, arrays out."""
