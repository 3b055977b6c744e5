"""Replay the nightly run on past demand, to choose the bands and to see whether they would have paid."""
