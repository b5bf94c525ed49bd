"""The public functions, a module per command: DataFrames or paths in, DataFrames out.

pandas and the solver load on first use, so that the plain command needs no pandas.
"""
