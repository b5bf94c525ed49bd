"""Kinship matrices in and out."""
