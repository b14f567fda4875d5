"""An installation on one machine: the supervisor, the embedded NATS server, labs, the data folder and backups."""
