"""Flags that belong together, or that several commands take."""
