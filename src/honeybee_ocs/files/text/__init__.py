"""From bytes to cells and back: compression, encodings, separators, headers and numbers."""
