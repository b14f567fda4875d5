"""Text as people and their programs save it: encodings, letter case and TOML."""
