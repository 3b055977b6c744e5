"""The statistics. Arrays are periods by items, and NaN is a demand that is not known. Uses only NumPy."""
