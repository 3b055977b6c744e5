"""Items with several suppliers, or with a ceiling on their supply so far. May use `planning` and below."""
