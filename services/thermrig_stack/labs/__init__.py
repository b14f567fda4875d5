"""Several labs on one NATS server or cluster, each an account of its own."""
