"""Breeding values from colony records: mixed-model equations, reliabilities, REML, the index."""
