"""Reporting renders any result, and knows no standard."""
