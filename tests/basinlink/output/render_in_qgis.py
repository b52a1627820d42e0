"""Run by QGIS's own Python: open a results folder as a user would, and print what is drawn."""

import json
import os
import sys
from collections import Counter

from qgis import core
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, QTime


def render(layer, year):
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(1200, 800))
    if year != "all":
        start = QDateTime(QDate(int(year), 1, 1), QTime(0, 0))
        settings.setIsTemporal(True)
        settings.setTemporalRange(core.QgsDateTimeRange(start, start.addYears(1), True, False))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, pixels = job.renderedImage(), {}
    if len(sys.argv) > 2:
        image.save(f"{sys.argv[2]}/{layer.name()}-{year}.png")
    for feature in layer.getFeatures():
        box = feature.geometry().boundingBox()
        point = settings.mapToPixel().transform(box.center().x(), box.yMinimum() + box.height() / 5)
        near = [(int(point.x()) + dx, int(point.y()) + dy) for dx in range(-8, 8) for dy in range(-8, 8)]
        pixels[feature["region"]] = Counter(image.pixelColor(*place).name() for place in near)
    labels = job.takeLabelingResults().labelsWithinRect(settings.extent())
    return pixels, [label.labelText for label in labels]


os.environ["QT_QPA_PLATFORM"] = "offscreen"
application = core.QgsApplication([], False)
application.initQgis()
seen = {}
for pattern in ("results.gpkg|layername={}", "{}.shp"):
    for name, years in (("summary", ["all"]), ("indicators", ["2001", "2002"])):
        layer = core.QgsVectorLayer(f"{sys.argv[1]}/{pattern.format(name)}", f"{name}-{len(seen)}", "ogr")
        layer.loadDefaultStyle()  # as the application does; the constructor alone resets the temporal settings
        drawn = {year: render(layer, year) for year in years}
        pixels, labels = drawn[years[0]]
        count, _, styles, *_ = layer.listStylesInDatabase()
        seen[pattern.format(name)] = {
            "colours": {
                year: {region: near.most_common(1)[0][0] for region, near in drawn[year][0].items()} for year in years
            },
            "hatched": sorted(region for region, near in pixels.items() if min(near) < "#60"),
            "labels": labels,
            "aliases": list(layer.attributeAliases().values()),
            "styles": styles[:count],
        }
print(json.dumps(seen), flush=True)
os._exit(0)  # QGIS may crash while it tidies up
