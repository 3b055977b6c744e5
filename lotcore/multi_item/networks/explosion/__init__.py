"""Plans that keep every limit, made level by level. May use `network` and `arcs`."""
