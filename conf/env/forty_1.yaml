# Khair and Komiyama's instance 1: 40 Gaussian arms with means falling evenly from 1.
kind: gaussian
means: [1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.2,
  0.15, 0.1, 0.05, 0, -0.05, -0.1, -0.15, -0.2, -0.25, -0.3, -0.35, -0.4, -0.45, -0.5,
  -0.55, -0.6, -0.65, -0.7, -0.75, -0.8, -0.85, -0.9, -0.95]
variance_range: [1, 1]
variances: null
budgets: [6000]
