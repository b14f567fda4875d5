"""The test plan: its keys, and how its text is read and checked."""
