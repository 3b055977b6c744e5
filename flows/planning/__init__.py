"""What a worker does with one partition: validate, convert, solve and lay out the result."""
