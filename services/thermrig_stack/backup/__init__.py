"""Backups of a lab, as one file."""
