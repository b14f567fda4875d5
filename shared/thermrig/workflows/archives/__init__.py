"""A run as one file: exporting, importing and verifying it."""
