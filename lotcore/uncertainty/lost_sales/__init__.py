"""Exact costs when unmet demand is lost, at the one price in `Cut.backorder`. May use the other sets."""
