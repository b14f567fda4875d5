"""A rig's live readings: the batches that carry them, and the log that they add up to. Times are UTC seconds."""
