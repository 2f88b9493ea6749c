# Use the environment's own budgets. Short forms: budget=5000, budget=[1000,2000]
grid: ${env.budgets}
