"""Optimum contribution selection for bees: from a generation and options to a plan."""
