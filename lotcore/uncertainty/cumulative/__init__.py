"""Total demand so far lies between two bounds, and never falls. May use no other set."""
