"""Tables that a plan names, such as a maker's curves, read from what the plugin declares about them."""
