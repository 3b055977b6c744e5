"""What the buyer has to do now. Uses the model, and no other results."""
