# The paper's Appendix N.1, two arms, with the wider gap.
defaults: [gauss2_easy, _self_]
variances: null
