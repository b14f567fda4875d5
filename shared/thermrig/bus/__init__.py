"""NATS itself: connections, credentials, streams, buckets, objects and subjects."""
