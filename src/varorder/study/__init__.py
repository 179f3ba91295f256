"""Simulation studies: draws, replicates, summaries and claims."""
