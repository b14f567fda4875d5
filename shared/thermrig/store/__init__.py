"""What a lab keeps on the bus: runs, readings, reports, plugin versions and live tests. `Lab` gives access to all."""
