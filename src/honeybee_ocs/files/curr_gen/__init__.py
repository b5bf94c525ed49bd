"""The table of the current generation: read for a plan, and written by `evaluate`."""
