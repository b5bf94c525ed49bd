"""Convex QCQPs over shares that sum to 1, with integer searches. Knows nothing of bees."""
