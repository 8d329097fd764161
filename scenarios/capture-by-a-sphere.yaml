# Smoluchowski's problem. A particle diffuses in open space, from a distance
# r = 9 to the centre of an absorbing sphere of radius R. It is caught in the end
# with the chance R/r, which `spraywalk solve` gives, and by step t with the
# chance (R/r)·erfc((r − R)/√(4Dt)). Most of a ball's outer sites lie within its
# radius, so this ball of radius 3 acts as a sphere with R = 2.8.
name: Capture by a sphere

lattice:
  size: [infinite, infinite, infinite]
kernel: lazy            # it rests on one step in seven, so D = 1/7

start: [9, 0, 0]
traps:
  - ball: {center: [0, 0, 0], radius: 3}

steps: 100000
record: {log: 8}
heatmaps: [50]
pictures:
  slice: {z: 0}
  time: log
