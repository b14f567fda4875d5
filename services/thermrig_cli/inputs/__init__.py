"""What the user hands to a command: files from their own disk, or a frame."""
