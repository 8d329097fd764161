"""Writes TIFFs into the current folder with tifffile, GDAL and libtiff. Prints what those that can be read hold."""

import json
import subprocess

import numpy as np
import tifffile
from osgeo import gdal, gdal_array

gdal.UseExceptions()
random = np.random.default_rng(1)
expected = []
GREY = {"photometric": "minisblack"}


def noise(*shape, kind=np.uint8, top=200):
    return random.integers(0, top, shape).astype(kind)


def expect(file, array, **request):
    cells = np.flip(array, -2).ravel().tolist()
    expected.append({"file": file, "request": request, "shape": array.shape, "cells": cells})


def write(file, array, axes=None, **options):
    if axes:
        options["metadata"] = {"axes": axes}
    tifffile.imwrite(file, array, **options)
    return file


def write_series(file, arrays, **options):
    with tifffile.TiffWriter(file) as writer:
        for array in arrays:
            writer.write(array, **GREY, **options)
    return file


def write_gdal(file, pages, options, no_data=None):
    for z, page in enumerate(pages):
        source = gdal_array.OpenArray(page)
        if no_data is not None:
            source.GetRasterBand(1).SetNoDataValue(no_data)
        gdal.GetDriverByName("GTiff").CreateCopy(file, source, options=options + ["APPEND_SUBDATASET=YES"] * (z > 0))
    return file


volume = noise(5, 6, 7)
deep = noise(21, 20, 35, kind=np.uint16, top=60000)
for file, array, options in [
    ("plain.tif", volume, {}),
    ("one-header.tif", volume, {"truncate": True}),
    ("one-header-imagej.tif", deep, {"truncate": True, "imagej": True, "axes": "ZYX", "byteorder": ">"}),
    ("slices.ome.tif", volume, {"axes": "ZYX"}),
    ("deep-strips.tif", deep, {"volumetric": True, "rowsperstrip": 8}),
    ("deep-tiles.tif", deep, {"tile": (16, 16, 16), "volumetric": True}),
    ("deep-deflate.tif", deep, {"tile": (4, 16, 32), "volumetric": True, "compression": "zlib", "predictor": True}),
    ("thin-named.tif", volume[:4], {"axes": "ZYX", "photometric": "rgb", "planarconfig": "separate"}),
    ("thin-grey.tif", volume[:3], GREY),
]:
    expect(write(file, array, **options), array)
    expect(file, array[0], isFlat=True)
expect(write("padded.tif", volume[None, :, None], "TZCYX"), volume)
write("tiny.tif", volume[:2, :2, :2], "ZYX", imagej=True)
subprocess.run(["tiffcp", "tiny.tif", "tiny-apart.tif"], check=True)
expect("tiny-apart.tif", volume[:2, :2, :2])
write("metamorph.tif", volume, truncate=True, metadata=None, extratags=[(33629, 5, 5, [1] * 10, True)])
expect(write_series("page-by-page.tif", volume), volume)
expect(write("stale.tif", volume, description='{"shape": [2, 9, 9]}', metadata=None), volume)

both = noise(2, 5, 6, 7)
swapped = both.swapaxes(0, 1)
for file, array, axes, options in [
    ("cz.ome.tif", both, "CZYX", {}),
    ("zc.ome.tif", swapped, "ZCYX", {}),
    ("zc-imagej.tif", swapped, "ZCYX", {"imagej": True}),
    ("zc-one-header.tif", swapped, "ZCYX", {"imagej": True, "truncate": True}),
    ("cz.tif", both, "CZYX", {}),
    ("cz-described.tif", both, "CZYX", {"description": "a scan"}),
    ("cz-deep.tif", both, "CZYX", {"volumetric": True, "tile": (2, 16, 16)}),
]:
    expect(write(file, array, axes, **GREY, **options), both[1], band=2)
    expect(file, both[1, 0], band=2, isFlat=True)
colours = noise(5, 6, 7, 3)
expect(write("rgb.ome.tif", colours, "ZYXS", photometric="rgb"), colours[..., 2], band=3)
for file, options in [("c.ome.tif", {}), ("c-imagej.tif", {"imagej": True}), ("c.tif", {})]:
    expect(write(file, volume, "CYX", **options), volume[3], band=4)
    write("t" + file[1:], volume, "TYX", **options)
    write("tz" + file[1:], both, "TZYX", **options)


def write_ome(file, sizes, entries):
    data = "".join(f'<TiffData IFD="{ifd}" FirstZ="{z}" FirstC="{c}"><UUID>{owner}</UUID></TiffData>' for ifd, z, c, owner in entries)
    xml = f'<OME UUID="own"><Image><Pixels DimensionOrder="XYZCT" SizeX="7" SizeY="6" SizeT="1" {sizes}>{data}</Pixels></Image></OME>'
    return write(file, volume, description=xml, metadata=None, ome=False)


expect(write_ome("backwards.tif", 'SizeZ="5" SizeC="1"', [(4 - z, z, 0, "own") for z in range(5)]), volume[::-1])
expect(write_ome("one-channel-of-set.tif", 'SizeZ="5" SizeC="2"', [(z, z, c, ["other", "own"][c]) for z in range(5) for c in range(2)]), volume)
write_ome("half-of-set.tif", 'SizeZ="10" SizeC="1"', [(z % 5, z, 0, ["own", "other"][z // 5]) for z in range(10)])
write("companion.tif", volume, description='<OME><BinaryOnly MetadataFile="a.ome"/></OME>', metadata=None, ome=False)
write_series("series.tif", both)
write_series("channel-series.ome.tif", both)
write_series("series.ome.tif", both, metadata={"axes": "ZYX"})
write_series("flat-series.ome.tif", volume)
write_series("series-one-header.tif", both[:, :2], truncate=True)
write_series("series-deep.tif", both, volumetric=True)
write_series("page-then-volume.tif", [volume[0], volume])
write("unnamed.tif", both)
write("angles.tif", volume, "AYX")
write("channels-last.tif", noise(6, 7, 2), "YXC")
write("thin.tif", volume[:4], photometric="rgb", planarconfig="separate")
write("narrow.tif", volume[..., :3], photometric="rgb")
np.save("thin.npy", volume[:4])
np.save("narrow.npy", volume[..., :3])
np.save("volume.npy", volume)
np.save("first.npy", both[0])
gdal.Translate("first-page.tif", "plain.tif")

for name, top, base in [("small", 50, 70000), ("wide", 2**20, 2**24), ("high", 1000, 2**32 - 2000), ("full", 2**32, 0)]:
    page = noise(40, 40, kind=np.uint32, top=top) + np.uint32(base)
    for codec in ["LERC", "LERC_ZSTD"]:
        expect(write_gdal(f"{name}-{codec}.tif", [page], [f"COMPRESS={codec}"]), page)
mixed = np.vstack([noise(150, 500, top=4), np.zeros((300, 500), np.uint8), noise(150, 500, top=256)])
for level, rows in [(1, 7), (9, 600), (22, 250)]:
    expect(write_gdal(f"zstd-{level}.tif", [mixed], ["COMPRESS=ZSTD", f"ZSTD_LEVEL={level}", f"BLOCKYSIZE={rows}"]), mixed)

bits = noise(5, 6, 7, top=2)
np.save("bits.npy", bits)
write_gdal("ccitt.tif", bits, ["COMPRESS=CCITTFAX4", "NBITS=1"])
write_gdal("ccitt-page.tif", bits[:1], ["COMPRESS=CCITTFAX4", "NBITS=1"])
np.save("bit-page.npy", bits[0])
subprocess.run(["tiffcp", "-c", "lzma", "cz.ome.tif", "lzma.tif"], check=True)
write_gdal("lzma-no-data.tif", volume, ["COMPRESS=LZMA"], no_data=3)
write("lzma-deep.tif", volume, volumetric=True, compression="lzma")
write("complex.tif", volume.astype(np.complex64))
print(json.dumps(expected))
