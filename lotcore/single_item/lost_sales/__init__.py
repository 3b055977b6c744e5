"""Plans items with lost sales through stand-ins with backorders. May use `restating` and `scoring`."""
