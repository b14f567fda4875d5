"""Live sources, and the collector that brings their readings to the bus. Nothing here writes to a plant."""
