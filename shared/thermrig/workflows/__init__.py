"""What takes several steps on the store. The commands and the gateway both call these."""
