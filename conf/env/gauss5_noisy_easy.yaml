# The paper's Appendix N.1, five arms, with the wider gap.
defaults: [gauss5_easy, _self_]
variances: null
