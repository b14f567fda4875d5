"""Acquisition reads anything, and knows no standard."""
