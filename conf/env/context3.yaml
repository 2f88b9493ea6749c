# The paper's Appendix N.2, three arms.
defaults: [context2, _self_]
means: [1, 0.9, 0.9]
