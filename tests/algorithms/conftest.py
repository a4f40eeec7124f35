"""These tests run on real QGIS, which pytest-qgis starts."""

import gc

import pytest
from qgis.core import QgsProject

from spillover import classFactory


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing):  # noqa: ARG001
    loaded = classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
    # Layers that tracebacks still hold must go before QGIS does.
    gc.collect()


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().clear()
