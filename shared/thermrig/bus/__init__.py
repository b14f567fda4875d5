"""NATS JetStream: the only store, and the only way between services."""
