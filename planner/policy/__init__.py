"""The policy, its file and its runtime."""
