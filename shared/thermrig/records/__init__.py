"""What a lab does with its stored runs and reports. The commands and the gateway both call this."""
