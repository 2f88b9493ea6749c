"""An example of a round-by-round strategy: bai run --config-dir docs/examples strategy=top_two"""


class TopTwo:
    """Samples all arms in turn for the fraction `explore` of the budget, then only the top two."""

    def __init__(self, arms, budget, rng, explore):
        self.order = rng.permutation(arms).tolist()  # a random order, to break ties fairly
        self.turns = max(arms, explore * budget)
        self.counts, self.estimates, self.round = [0] * arms, [0.0] * arms, 0

    def choose(self, context):
        if self.round < self.turns:
            return self.order[self.round % len(self.order)]
        leaders = sorted(self.order, key=self.estimates.__getitem__)[-2:]
        return min(leaders, key=self.counts.__getitem__)

    def observe(self, arm, outcome):
        self.round += 1
        self.counts[arm] += 1
        self.estimates[arm] += (outcome - self.estimates[arm]) / self.counts[arm]

    def recommend(self):
        return max(self.order, key=self.estimates.__getitem__)
