"""The current generation, and its kinships from matrices or from a pedigree."""
