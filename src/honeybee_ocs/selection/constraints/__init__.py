"""What a plan must keep to: the smooth `limits`, and the `rules` on whole numbers of uses."""
