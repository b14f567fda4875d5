"""An engineer sends a run for review, and an approver issues or returns it."""
