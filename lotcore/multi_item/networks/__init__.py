"""Items that are made of each other, with the families that they belong to. May use `coupling` and below."""
