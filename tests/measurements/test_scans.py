"""Scans along T and along H in one table."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qtm.measurements._scans import divided

TEMPERATURES = [300.0, 100.0, 30.0, 10.0, 4.0]
FIELDS = [0.5, 1.0, 3.0, 5.0, 7.0]
LOOP = [*FIELDS, *FIELDS[::-1], 0.0, *(-x for x in FIELDS), 0.0]


def along_t(field, temperatures=TEMPERATURES):
    return [(t, field) for t in temperatures]


def along_h(t, fields=FIELDS):
    return [(t, field) for field in fields]


def table(rows, title="M (muB)"):
    lines = [f"{t},{field},{0.01 * (k + 1)}" for k, (t, field) in enumerate(rows)]
    return "\n".join([f"T (K),H (T),{title}", *lines])


@pytest.mark.parametrize(
    ("rows", "sizes"),
    [
        (along_t(0.1) + along_h(2), [("0.1 T", 5), ("2 K", 5)]),
        (along_h(2) + along_h(5) + along_t(-0.1), [("2 K", 5), ("5 K", 5), ("-0.1 T", 5)]),
        (along_t(0.01) + along_t(0.1) + along_h(2), [("0.01 T", 5), ("0.1 T", 5), ("2 K", 5)]),
        (along_t(0.1) + along_h(2, LOOP) + along_t(0.1), [("0.1 T", 10), ("2 K", 17)]),
        ([(300, 0), *along_t(0.1), *along_h(2)], [("0.1 T", 6), ("2 K", 5)]),
        ([*along_t(0.1), *along_h(2), (50, 0.1)], [("0.1 T", 6), ("2 K", 5)]),
        (sorted(along_t(0.1) + along_h(2)), [("2 K", 5), ("0.1 T", 5)]),
        (
            [*along_t(0.1), *along_h(2), (5, 1), (6, 2), (7, 3), (8, 4)],
            [("0.1 T", 5), ("2 K", 5), ("", 4)],
        ),
    ],
)
def test_scans_of_both_kinds_are_separate_curves(read, rows, sizes):
    curves = read(table(rows)).curves
    assert [(curve.label, curve.raw.size) for curve in curves] == sizes
    for curve in curves:
        points = list(zip(curve.temperature, curve.field, strict=True))
        assert points == [rows[line - 2] for line in curve.line]
        np.testing.assert_allclose(curve.value, 0.01 * (curve.line - 1), rtol=1e-14, atol=0.0)


@pytest.mark.parametrize(
    "rows",
    [
        along_h(2, LOOP),
        along_t(0.1) + along_t(0.1, TEMPERATURES[::-1]),
        [(300, 0), *along_t(0.1)],
        [row for t in TEMPERATURES for row in along_h(t)],
        [row for t in TEMPERATURES for row in along_h(t, [0.0, *FIELDS, 0.0])],
        [row for field in FIELDS for row in along_t(field)],
        [row for t in TEMPERATURES for row in along_h(t, [0.1, 1.0])],
        list(zip(TEMPERATURES, FIELDS, strict=True)),
    ],
)
def test_anything_else_stays_one_curve(read, rows):
    (curve,) = read(table(rows)).curves
    assert (curve.label, curve.raw.size) == ("", len(rows))


def test_each_panel_has_its_axis_and_its_title(read, pyplot):
    panels = read(table(along_t(0.1) + along_h(2), "M ZFC (muB)")).plot()
    assert [x.get_xlabel() for x in panels] == ["$T$ (K)", "$H$ (T)"]
    assert [x.get_title() for x in panels] == ["data (0.1 T, ZFC)", "data (2 K, ZFC)"]


@given(
    order=st.permutations(["0.01 T", "1 T", "1.8 K", "50 K"]),
    count=st.sampled_from([5, 30, 2000]),
    seed=st.integers(0, 1000),
)
def test_jitter_and_dense_sweeps_do_not_cut_a_scan(order, count, seed):
    rows = []
    for label in order:
        value = float(label[:-2])
        if label.endswith("T"):
            rows += along_t(value, np.linspace(3.0, 300.0, count))
        else:
            rows += along_h(value, np.linspace(-7.0, 7.0, count))
    temperature, field = np.transpose(rows)
    random = np.random.default_rng(seed)
    temperature *= 1.0 + random.uniform(-0.005, 0.005, temperature.size)
    field += random.uniform(-1e-4, 1e-4, field.size)

    parts = divided(temperature, field)
    assert [part.indices.size for part in parts] == [count] * 4
    held = [float(part.label[:-2]) for part in parts]
    np.testing.assert_allclose(held, [float(x[:-2]) for x in order], rtol=0.01, atol=1e-4)


@given(st.lists(st.tuples(st.sampled_from(TEMPERATURES), st.sampled_from(FIELDS)), max_size=12))
def test_every_point_is_in_one_curve(others):
    rows = along_t(1.0) + others + along_h(10.0)
    parts = divided(*np.transpose(rows))
    assert sorted(np.concatenate([part.indices for part in parts])) == list(range(len(rows)))


@pytest.mark.parametrize("zero", [0.0, -3e-5])
def test_a_row_in_zero_field_is_kept_but_has_no_chi_t(read, pyplot, zero):
    (curve,) = read(table([(300, zero), *along_t(0.1)])).curves
    temperature, chi_t = curve.plot(chi_t=True).lines[0].get_data()
    assert temperature.tolist() == TEMPERATURES
    np.testing.assert_allclose(chi_t, curve.value[1:] * temperature / 0.1, rtol=1e-14, atol=0.0)
    assert curve.plot(chi_t=True, raw=True).lines[0].get_xdata().size == 6
    # A fit that is weighted as χT needs a factor for every point.
    np.testing.assert_allclose(curve._chi_t_factor[0], 300 / 0.1, rtol=1e-14, atol=0.0)


@pytest.mark.parametrize(("field", "label"), [(0.0, "M ("), (5e-5, "χT (")])
def test_a_whole_scan_has_a_chi_t_unless_its_field_is_zero(read, pyplot, field, label):
    (curve,) = read(table(along_t(field))).curves
    assert curve.plot(chi_t=True).get_ylabel().startswith(label)


def test_a_fit_draws_both_scans_and_says_what_chi_t_lacks(cli, tmp_path):
    rows = [(300, 0), *along_t(0.1), *along_h(2)]
    lines = ["T (K),H (T),M (muB),error"]
    for t, field in rows:
        # Dimers with j_rung = 10 K and g = 2.
        zeeman = 2.0 * 0.67171381 * field / t
        moment = 4.0 * np.sinh(zeeman) / (np.exp(10.0 / t) + 1.0 + 2.0 * np.cosh(zeeman))
        lines.append(f"{t},{field},{moment},{1e-3 * moment + 1e-7}")
    (tmp_path / "mixed.csv").write_text("\n".join(lines))

    words = "fit --model ladder --j 0 --free j_rung,g --chi-t --weighting chi-t --json --plot"
    result = cli(words, tmp_path / "fit.svg", tmp_path / "mixed.csv").json
    found = [result["parameters"][name] for name in ("j_rung", "g")]
    np.testing.assert_allclose(found, [10.0, 2.0], rtol=1e-4, atol=0.0)
    picture = (tmp_path / "fit.svg").read_text()
    for title in ("mixed.csv (0.1 T)", "without 1 point in zero field", "mixed.csv (2 K)"):
        assert title in picture
