"""Beyond one plan: the frontier, the classical strategies, charts and the report."""
