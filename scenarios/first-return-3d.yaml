# Pólya's problem. A walk that starts on a trap measures first returns: `lost`
# is the chance of first coming home at that step, which falls as t^(−3/2). In
# three dimensions `trapped` creeps up to 0.3405, not 1, so most walkers never
# come back. `spraywalk solve` gives that limit.
name: First return in three dimensions

lattice:
  size: [infinite, infinite, infinite]

start: [0, 0, 0]
traps: [[0, 0, 0]]

steps: 100000
record:                 # a return takes an even number of steps
  at: [2, 4, 6, 10, 20, 40, 100, 200, 400, 1000, 2000, 4000,
       1e4, 2e4, 4e4]
heatmaps: [40]          # the curve needs no steps, but a picture does
pictures:
  slice: {z: 0}         # without this, the heatmap sums over z
  time: log
