"""Counts of live readings. Rigs are named by whoever publishes, so no label here is a rig's name."""

from prometheus_client import Counter

STORED = Counter("thermrig_readings_stored", "Readings of this collector's sources that the bus confirmed as stored")
REJECTED = Counter("thermrig_readings_rejected", "Readings or messages that could not be kept", ["reason"])
for _reason in ("malformed", "unreadable", "bad_time"):
    REJECTED.labels(_reason)
