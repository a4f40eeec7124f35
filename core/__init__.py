"""The statistics. Nothing here imports QGIS."""
