"""A pedigree: its links and their checks, the T V T' factors of its kinships, and inbreeding."""
