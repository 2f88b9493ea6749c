# Conservative Continuous Rejects (CR-C), under a name of its own for sweeps.
kind: cr
mode: conservative
