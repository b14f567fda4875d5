"""The four stages joined in one process, with no server: `thermrig.evaluate`, the self-check and the plugin tests."""
