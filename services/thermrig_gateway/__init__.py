"""The HTTP API and the web console: a client of the bus like any other."""
