"""Validation binds columns to quantities, converts them, and sets bad readings aside."""
