"""What can be asked of a game. Each objective says how to solve it, which answer is better, and what it means."""
