# Gap-based exploration with confidence radius scale * sqrt(a / n).
kind: ugapeb
a: 16.0
scale: null  # null takes the largest sample standard deviation after 10 outcomes per arm
