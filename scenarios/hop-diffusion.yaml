# A molecule in a cell's membrane is fenced into compartments ten sites wide, and
# one try in a hundred gets through. Its squared displacement first grows as in
# the open, levels off as it fills a compartment, and then grows again by hops,
# eleven times more slowly.
name: Hop diffusion

lattice:
  size: [20, 20]        # a torus of four compartments

start: uniform
barriers:
  - {box: [[0, 0], [9, 19]], permeability: 0.01}
  - {box: [[0, 0], [19, 9]], permeability: 0.01}

steps: 20000
record: {log: 20}
observe: [displacement]
heatmaps: []
