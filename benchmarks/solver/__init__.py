"""The default solver against the paper's methods, RSOME and plain scenario cuts."""
