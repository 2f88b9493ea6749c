"""The loop and the compiled kernels of strategies that choose an arm in every round."""
