"""The local stack: one NATS server and every service, each a process of its own."""
