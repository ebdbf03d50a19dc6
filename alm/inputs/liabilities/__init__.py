"""The readers of the policies, and of their mortality and lapses."""
