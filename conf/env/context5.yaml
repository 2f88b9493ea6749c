# The paper's Appendix N.2, five arms.
defaults: [context2, _self_]
means: [1, 0.9, 0.9, 0.9, 0.9]
