"""What must be known of a sheet before calamine reads it, with a module for each format."""
