"""The toolbox group."""

ALGORITHMS: list[type] = []
