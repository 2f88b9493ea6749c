# The paper's Appendix N.1, five arms: variances drawn from U[10, 100].
defaults: [gauss5, _self_]
variances: null
