"""Theoretical bounds on regret and error probability, and their exact values where known."""
