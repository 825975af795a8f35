"""Gearbox synthesis. The public API is `__all__`, and nothing else."""
