"""Running simulations: configs, jobs, blocks of trials, seeds and back ends."""
