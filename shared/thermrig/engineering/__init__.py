"""What more than one standard needs: series of readings, water, moist air, fits and uncertainty."""
