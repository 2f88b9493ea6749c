"""From columns of any shape to observations."""
