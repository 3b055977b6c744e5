"""What the buyer has decided on an action list, laid over `supply`. Uses supply, demand and the terms."""
