"""Tables in and out: the only code that knows about separators, encodings and compression."""
