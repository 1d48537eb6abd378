import pytest

import qtm


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", name="data", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return qtm.read_measurement(tmp_path / name, **options)

    return run


@pytest.fixture
def points():
    """[T, H, value] of each point, curve by curve."""

    def of(measurement):
        return [
            [list(point) for point in zip(x.temperature, x.field, x.value, strict=True)]
            for x in measurement.curves
        ]

    return of
