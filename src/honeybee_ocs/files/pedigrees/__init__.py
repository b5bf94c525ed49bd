"""Pedigrees in and out, with a module per layout."""
