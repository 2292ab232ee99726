"""Workers that produce evidence, the portfolio that gives them turns, and the incumbent that keeps the best."""
