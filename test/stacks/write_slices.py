"""Writes TIFFs that state their spacing, folders of slices and a raw file into the current folder, with tifffile, GDAL and NumPy."""

import os

import numpy as np
import tifffile
from osgeo import gdal, gdal_array

gdal.UseExceptions()
volume = np.random.default_rng(1).integers(0, 4, (5, 6, 7)).astype(np.uint8)
np.save("volume.npy", volume)
volume.astype(">u2").tofile("volume.raw")


def imagej(file, resolution, array=volume, options={}, **metadata):
    metadata["axes"] = "ZYX"[-array.ndim :]
    tifffile.imwrite(file, array, imagej=True, resolution=resolution, metadata=metadata, **options)


def ome(file, array=volume, options={}, **sizes):
    metadata = {f"PhysicalSize{key}": value for key, value in sizes.items()}
    tifffile.imwrite(file, array, ome=True, metadata={"axes": "ZYX"[-array.ndim :], **metadata}, **options)


def cut(side):
    """The resolution as ImageJ itself stores it."""
    return [(int(1e6 / side), 1000000)] * 2


imagej("imagej.tif", (1 / 0.3, 1 / 0.7), spacing=2.5, unit="um", options={"byteorder": ">"})
imagej("escaped.tif", (2, 2), spacing=-2, unit="\\u00B5m")
imagej("no-z.tif", (2, 2), unit="micron")
imagej("no-unit.tif", (2, 2), spacing=3)
imagej("z-unit.tif", (2, 2), spacing=250, unit="um", zunit="nm")
imagej("odd-z-unit.tif", (2, 2), spacing=250, unit="um", zunit="sec")
imagej("per-cm.tif", (20000, 20000), spacing=2, unit="um", options={"resolutionunit": 3})
imagej("cut.tif", cut(0.3), spacing=2, unit="um")
imagej("cut-cube.tif", cut(650.5), spacing=650.5, unit="nm")
imagej("inches.tif", (200, 200), unit="inch")
imagej("screen.tif", (72, 72), unit="inch", options={"resolutionunit": 2})
imagej("uncalibrated.tif", None)
imagej("flat.tif", (2, 4), volume[0], spacing=3, unit="mm")
ome("ome.tif", X=0.5, Y=0.25, Z=2)
ome("ome-units.tif", X=500, XUnit="nm", Y=0.5, YUnit="µm", Z=0.002, ZUnit="mm", options={"bigtiff": True})
ome("ome-no-z.tif", X=0.5, Y=0.5)
ome("ome-none.tif")
tifffile.imwrite("dpi.tif", volume, resolution=(300, 150), photometric="minisblack")


def palette_png(file, page, reds):
    source = gdal.GetDriverByName("MEM").CreateCopy("", gdal_array.OpenArray(page))
    table = gdal.ColorTable()
    for index, red in enumerate(reds):
        table.SetColorEntry(index, (red, red, red, 255))
    source.GetRasterBand(1).SetColorTable(table)
    gdal.GetDriverByName("PNG").CreateCopy(file, source)


for folder in "ome steps imagej rgb palette palettes greys deep".split():
    os.mkdir(folder)
for z, page in enumerate(volume):
    ome(f"ome/s{z + 8}.ome.tif", page, X=0.5, Y=0.5, Z=2)
    ome(f"steps/s{2 * z}.ome.tif", page, X=0.5, Y=0.5, Z=2)
    imagej(f"imagej/s{z:04}.TIF", (2, 2), page, unit="um")
    tifffile.imwrite(f"rgb/{z}.tif", np.dstack([page] * 3), compression="zlib")
    palette_png(f"palette/{z}.png", page, [9, 50, 20, 255, 1, 2, 3, 4][: 4 + z])
    palette_png(f"palettes/{z}.png", page, [9, 50, 20, 255] + [z] * (z > 0))
    gdal.GetDriverByName("PNG").CreateCopy(f"greys/{z}.png", gdal_array.OpenArray(page))
    gdal.GetDriverByName("PNG").CreateCopy(f"deep/{z}.png", gdal_array.OpenArray(page.astype(np.uint16) * 1000))
palette_png("greys/2.png", volume[2], range(256))
