# An animal disperses from one wood to another across farmland, where a hedge gives a corridor and a lake is in the way.
# The landscape is made up. `spraywalk solve` gives the chance of arriving, and `visits` shows the routes taken.
# The maps are georeferenced, so results also come as .asc grids that overlay them in a GIS.
name: A habitat corridor

lattice:
  boundary: reflecting

kernel: king
resistance: {map: habitat-resistance.asc}   # woods 1, hedge 2, fields 20 to 60; the lake has no data, so it is a wall
decay: {map: habitat-mortality.asc}         # the risk of death in a step, highest on the road

start: {ball: {center: [9, 11], radius: 3}}
traps:
  - {ball: {center: [51, 29], radius: 2}, name: arrived}

steps: 10000
heatmaps: [100, 1000]
