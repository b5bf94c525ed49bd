"""Optimum contribution selection for bees: from a population and options to a plan."""
