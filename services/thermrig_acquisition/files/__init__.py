"""From a file's bytes to grids of cells: one general reader, and an adapter for each true format."""
