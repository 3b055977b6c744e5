"""From order lines as an ERP keeps them to what is still to come. May use `rows` and what that uses."""
