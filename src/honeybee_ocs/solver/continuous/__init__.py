"""The optimum where shares may take any value. Start reading at `phases`, then `attempts`."""
