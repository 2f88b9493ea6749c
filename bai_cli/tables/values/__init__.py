"""From cells to numbers, missing values and labels."""
