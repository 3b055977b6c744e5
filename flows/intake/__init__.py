"""Stream a source into partitions of whole items, so that memory does not grow with the catalogue."""
