"""All QGIS code that algorithms share.

`about`, `base`, `compat`, `outcome` and `parameters` load with the plugin, so they import no numpy.
The others load when an algorithm runs.
"""
