"""Matings, counts and quotas as breeders write them, and the tables of our own plans."""
