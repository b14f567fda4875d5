"""From the cells that tell the time to seconds on the test's clock."""
