"""Files that the user hands to a command."""
