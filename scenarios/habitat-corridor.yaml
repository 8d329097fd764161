# Four woods lie in farmland with hedges, a lake, a town and a road. The land
# cover is made up. `spraywalk pairs` maps the current between all the woods, as
# a picture and a GeoTIFF, and finds an animal's chance of each crossing.
name: A habitat corridor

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

outputs: [current, sensitivity]
