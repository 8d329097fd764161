# An animal disperses from one wood to another, across the land of
# habitat-corridor. `spraywalk solve` maps the ways that it takes (`flow`), its
# chance of ever visiting each cell (`reach`), and its fate from each.
name: Dispersal from a wood

lattice:
  boundary: reflecting

kernel: queen           # eight neighbours; the diagonal ones are further away

resistance:             # water is missing, so it is a wall
  map: habitat-cover.tif
  reclass: {11: NA, 23: 200, 24: 100, 41: 1, 52: 2, 81: 15, 82: 40}

decay:                  # the risk of death in a step
  map: habitat-cover.tif
  reclass:
    11: NA              # water
    23: 0.01            # town
    24: 0.02            # road
    41: 0.00001         # wood
    52: 0.00002         # hedge
    81: 0.00005         # pasture
    82: 0.0001          # crops

# Polygons in longitude and latitude, which are reprojected to the map's system.
patches: {features: habitat-woods.geojson, name: wood}

start: {patch: South wood}
traps:
  - {patch: North wood, name: arrived}

outputs: [flow, reach, fate, passage]
