"""Signs that readings are missing or doubtful."""
