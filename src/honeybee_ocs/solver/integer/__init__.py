"""Searches for few positive shares and for whole numbers. Start reading at `search`."""
