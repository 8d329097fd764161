"""For each EPSG code given: its well-known texts, and seeded points of its area with their images by PROJ."""

import json
import random
import sys

from osgeo import osr

osr.UseExceptions()
random.seed(1)
systems = []
for code in map(int, sys.argv[1:]):
    system = osr.SpatialReference()
    system.ImportFromEPSG(code)
    base = system.CloneGeogCS()
    for own in (system, base):
        own.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    area = system.GetAreaOfUse()
    west, east = area.west_lon_degree, area.east_lon_degree
    if east < west:
        west = -180
    degrees = [
        (random.uniform(west, east), random.uniform(area.south_lat_degree, area.north_lat_degree))
        for _ in range(5)
    ]
    images = osr.CoordinateTransformation(base, system).TransformPoints(degrees)
    systems.append(
        {
            "code": code,
            "geographic": int(system.GetAuthorityCode("GEOGCS")),
            "texts": [system.ExportToWkt([f"FORMAT={form}"]) for form in ("WKT1", "WKT1_ESRI", "WKT2")],
            "points": [(point, image[:2]) for point, image in zip(degrees, images)],
        }
    )
json.dump(systems, sys.stdout)
