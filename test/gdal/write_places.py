"""Writes maps whose place, system or values are easily misread, and prints what GDAL reads from each."""
import json
import struct

import numpy as np
from osgeo import gdal, osr

gdal.UseExceptions()
CELLS = np.arange(1, 7).reshape(3, 2)
METRES, DEGREES = (500000, 30, 0, 4000000, 0, -30), (10, 0.5, 0, 50, 0, -0.5)
names = []


def system(code):
    found = osr.SpatialReference()
    found.SetFromUserInput(code)
    return found


def wkt(code, dialect):
    return system(code).ExportToWkt([f"FORMAT={dialect}"])


def text(name, content):
    with open(name, "w") as file:
        file.write(content)


def tiff(name, place=METRES, code=None, scale=None, options=(), patch=None, cells=CELLS, no_data=None):
    dataset = gdal.GetDriverByName("GTiff").Create(name, 2, 3, 1, gdal.GDT_Float64, list(options))
    dataset.SetGeoTransform(place)
    band = dataset.GetRasterBand(1)
    if code:
        dataset.SetSpatialRef(system(code))
    if scale:
        band.SetScale(scale[0])
        band.SetOffset(scale[1])
    if no_data:
        band.SetNoDataValue(no_data)
    band.WriteArray(cells)
    dataset = None
    if patch:
        old, new = (struct.pack(f"<{len(numbers)}d", *numbers) for numbers in patch)
        with open(name, "r+b") as file:
            file.seek(file.read().index(old))
            file.write(new)
    names.append(name)


def grid(stem, prj=None, cell="2", no_data="-9999", unit=1):
    header = f"ncols 2\nnrows 3\nxllcorner {10 * unit}\nyllcorner {50 * unit}\ncellsize {unit}\nNODATA_value {no_data}"
    text(f"{stem}.asc", f"{header}\n1 {cell}\n3 4\n5 6\n")
    if prj:
        text(f"{stem}.prj", prj)
    names.append(f"{stem}.asc")


def auxiliary(name, content):
    text(f"{name}.aux.xml", f"<PAMDataset>{content}</PAMDataset>")


tiff("negative-scale.tif", patch=[(30, 30, 0), (30, -30, 0)])
tiff("vertical.tif", code="EPSG:32611+5703", scale=(0.5, 3))
tiff("vertical-tied.tif", code="EPSG:32611+5703", scale=(2, 3), patch=[(0, 0, 0, 5e5), (0, 0, 1, 5e5)])
tiff("vertical-old.tif", code="EPSG:32611+5703", options=["GEOTIFF_VERSION=1.0"], patch=[(30, 30, 1), (30, 30, 2)])
tiff("not-vertical.tif", code="EPSG:32611", patch=[(30, 30, 0), (30, 30, 2)])
tiff("rounded.tif", cells=np.where(CELLS == 2, float(np.float32(1e20)), CELLS), no_data=1e20)
grid("rounded-cell", cell="-9999.900390625", no_data="-9999.9")
grid("rounded-mark", cell="1e20", no_data="1.00000002004087734e+20")
grid("rounded-whole", cell="2147483648.0", no_data="2147483647")
grid("beside-the-mark", cell="2147483646", no_data="2147483647")

grid("old-degrees", "Projection    GEOGRAPHIC\r\nDatum  NAD83\r\nUnits  DD\r\nZunits NO\r\nParameters\r\n")
grid("old-seconds", "Projection GEOGRAPHIC\nDatum WGS84\nUnits DS\nParameters\n", unit=3600)
grid("old-utm", "Projection UTM\nZone 11\nDatum NAD27\nUnits METERS\nParameters\n")
grid("old-south", "Projection UTM\nZone 33\nYshift 10000000\nDatum WGS84\nUnits METERS\nParameters\n")
grid("prj-and-aux", wkt("EPSG:4326", "WKT1_ESRI"))
auxiliary("prj-and-aux.asc", f"<SRS>{wkt('EPSG:32611', 'WKT1')}</SRS>")
for label, stated in {
    **{dialect: wkt("EPSG:4326+5773", dialect) for dialect in ["WKT1", "WKT1_ESRI", "WKT2"]},
    "projected": wkt("EPSG:32611+5703", "WKT1"),
    "code": "EPSG:4326",
    "proj": "+proj=longlat +datum=WGS84",
}.items():
    tiff(f"aux-{label}.tif", DEGREES)
    auxiliary(f"aux-{label}.tif", f"<SRS>{stated}</SRS>")
tiff("arcgis.tif", DEGREES)
reference = f"<SpatialReference><WKT>{wkt('EPSG:4326', 'WKT1_ESRI')}</WKT></SpatialReference>"
auxiliary("arcgis.tif", f'<Metadata domain="xml:ESRI" format="xml"><GeodataXform>{reference}</GeodataXform></Metadata>')
for stem, code in [("stray", "EPSG:4326"), ("other-datum", "EPSG:26711"), ("twin", "EPSG:32611")]:
    tiff(f"{stem}.tif", code="EPSG:32611")
    text(f"{stem}.prj", wkt(code, "WKT1_ESRI"))


def as_read(name):
    dataset = gdal.Open(name)
    band = dataset.GetRasterBand(1)
    values = band.ReadAsArray().astype(float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    left, width, _, top, _, height = dataset.GetGeoTransform()
    return {
        "values": np.where(band.GetMaskBand().ReadAsArray(), values, None)[::-1].ravel().tolist(),
        "place": [left, top, width, -height],
        "isGeographic": bool(dataset.GetSpatialRef() and dataset.GetSpatialRef().IsGeographic()),
    }


print(json.dumps({name: as_read(name) for name in names}))
tiff("identity.tif", (0, 1, 0, 0, 0, 2), patch=[(0, 2, 0, 0), (0, 1, 0, 0)])
tiff("south-up.tif", (500000, 30, 0, 4000000, 0, 30))
tiff("east-first.tif", (500000, -30, 0, 4000000, 0, -30))
