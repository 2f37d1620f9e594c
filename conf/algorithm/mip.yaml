name: mip
alpha: 0.5
psi: null  # null is the number of ants
