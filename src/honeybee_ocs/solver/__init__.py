"""The general task: linear gain, shares that sum to one, quadratic limits. No bees here."""
