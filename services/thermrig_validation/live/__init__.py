"""Live tests: a rig's newest readings, validated and put to the plugin every second."""
