"""The simulation loops, which enforce the budget, and the adapters for users' classes."""
