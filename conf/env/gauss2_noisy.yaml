# The paper's Appendix N.1, two arms: variances drawn from U[10, 100].
defaults: [gauss2, _self_]
variances: null
