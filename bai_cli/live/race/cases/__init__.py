"""Racing on a fixed list of cases, which every arm takes in the same shuffled order."""
