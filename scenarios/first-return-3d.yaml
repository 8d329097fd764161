# Pólya's problem. A walk that starts on a trap measures first returns: `lost` is the chance of first coming home at
# that step. In three dimensions `trapped` creeps up to 0.3405, not 1, so most walkers never come back.
name: First return in three dimensions

lattice:
  size: [infinite, infinite, infinite]

start: [0, 0, 0]
traps: [[0, 0, 0]]

steps: 100
observe: [msd]
record: {every: 2}      # a return takes an even number of steps
pictures:
  slice: {z: 0}         # without this, the heatmap sums over z
  time: log
