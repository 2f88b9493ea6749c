"""The typed results of real experiments, and how they are shown."""
