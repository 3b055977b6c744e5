"""Write a first lotcore.toml for a source. Uses `presentation` and `summary`."""
