"""What makes a function a service: connection, consumers, retries, logs, metrics, health and draining."""
