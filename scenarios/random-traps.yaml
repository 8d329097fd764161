# Trapping among random traps. Each layout's survival ends up exponential, but
# the mean over layouts does not: rare wide gaps between traps keep their
# walkers longest, so it bends towards exp(-a t^(1/3)) (Donsker and Varadhan).
# On the log scale of survival.png an exponential would be a straight line.
name: Survival among random traps

lattice:
  size: [400]           # a ring

start: uniform
traps:
  - random: {density: 0.1}

steps: 1000
record: {log: 20}
sweep:
  traps.0.random.density: [0.05, 0.1, 0.2]
ensemble: {samples: 1000}
seed: 1
