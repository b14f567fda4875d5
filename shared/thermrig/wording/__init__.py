"""Numbers, labels and verdicts as people read them. Every output rounds here."""
