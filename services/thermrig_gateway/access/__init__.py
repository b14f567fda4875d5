"""Who may use a lab through the gateway. The commands use this too, so it imports no web framework."""
