"""The network as one programme: best plans, prices, and the bound that prices prove. May use `network`."""
