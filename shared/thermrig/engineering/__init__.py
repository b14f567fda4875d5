"""What more than one standard needs: water, moist air, fits and uncertainty."""
