"""Workbooks in and out: which sheet holds a table, and what its cells hold."""
