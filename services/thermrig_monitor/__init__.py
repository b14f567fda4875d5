"""Tells Prometheus how a whole lab stands, which no worker can say of itself once it is dead."""
