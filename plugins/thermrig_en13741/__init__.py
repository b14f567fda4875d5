"""EN 13741:2003, acceptance tests of mechanical draught series wet cooling towers."""
