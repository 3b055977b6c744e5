"""The table `bom`, its networks and their pegging. Uses the interface of couplings, and model."""
