"""Breed a simulated population under the infinitesimal model, with a yearly BLUP."""
