"""Colony records, and the table of the traits that they hold."""
