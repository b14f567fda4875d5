"""A rig's stored readings as the log of a run."""
