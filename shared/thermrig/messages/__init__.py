"""What passes between stages and services, and how it is encoded. Nothing here does any work."""
