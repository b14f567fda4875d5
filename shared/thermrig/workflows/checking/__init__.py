"""Finding damage in the store of a lab, saying what it has hit, and repairing it."""
