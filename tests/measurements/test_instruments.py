"""Quantum Design's files: made-up numbers under the titles that the instruments write."""

import numpy as np
import pytest

import qtm

EMU_PER_MOLE = 5584.9394  # N_A μ_B
R = 8.314462618
MPMS_XL_DC = (
    "Time,Comment,Field (Oe),Temperature (K),Long Moment (emu),Long Scan Std Dev,"
    "Long Algorithm,Long Reg Fit,Long Percent Error (%),Trans Moment (emu),"
    "Trans Scan Std Dev,Trans Algorithm,Trans Reg Fit,Trans Percent Error (%),"
    "Long Moment [w/o ABS] (emu),Long Scan Std Dev [w/o ABS],Long Reg Fit [w/o ABS],"
    "Long Percent Error [w/o ABS] (%),Trans Moment [w/o ABS] (emu),"
    "Trans Scan Std Dev [w/o ABS],Trans Reg Fit [w/o ABS],Trans Percent Error [w/o ABS] (%),"
    "Points per Scan,Scans per Measurement,Scan Length (cm),Delta Temp (K),"
    "Rot Position (deg),Error,EC Comp. Running,Using ABS,"
)
MPMS_XL_RSO = (
    "Time,Comment,Field (Oe),Temperature (K),Long Moment (emu),Long Scan Std Dev,"
    "Long Offset (cm),Long Offset Std Dev,Long Algorithm,Long Reg Fit,Long Reg Factor,"
    "Trans Moment (emu),Trans Scan Std Dev,Trans Offset (cm),Trans Offset Std Dev,"
    "Trans Algorithm,Trans Reg Fit,Trans Reg Factor,Long Moment [w/o ABS] (emu),"
    "Long Scan Std Dev [w/o ABS],Long Offset [w/o ABS] (cm),Long Offset Std Dev [w/o ABS],"
    "Long Reg Fit [w/o ABS],Trans Moment [w/o ABS] (emu),Trans Scan Std Dev [w/o ABS],"
    "Trans Offset [w/o ABS] (cm),Trans Offset Std Dev [w/o ABS],Trans Reg Fit [w/o ABS],"
    "RSO Position (deg),Amplitude (cm),Frequency,Cycles to Average,Scans per Measurement,"
    "Delta Temp (K),Error,EC Comp. Running,Using ABS,"
)
MPMS_XL_AC = (
    "Time,Comment,Field (Oe),Temperature (K),m' (emu),m' Scan Std Dev,m\" (emu),"
    'm" Scan Std Dev,Amplitude (emu),Amplitude Scan Std Dev,Phase (deg),Phase Scan Std Dev,'
    "Regression Fit,Drive Amplitude (Oe),Wave Frequency (Hz),Steps per Cycle,"
    "Blocks to Average,Scans per Measurement,Clock Frequency,Amplifier Gain,AC Filter,"
    "Two Point Measurement,Scan Length,Settling Time (sec),Delta Temp (K),Rot Position (Oe),"
    "Error,% Clipped,EC Comp. Running,"
)
MPMS3 = (
    "Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Moment (emu),"
    "M. Std. Err. (emu),Transport Action,Averaging Time (sec),Frequency (Hz),"
    "Peak Amplitude (mm),Center Position (mm),Lockin Signal' (V),Lockin Signal (V),Range,"
    "M. Quad. Signal (emu),AC Moment (emu),AC M. Std Err. (emu),AC Phase (deg),"
    "AC Phase Std. Err. (deg),AC Susceptibility (emu/Oe),AC Suscept. Std Err. (emu/Oe),"
    "AC X' (emu/Oe),AC X' Std Err. (emu/Oe),AC X'' (emu/Oe),AC X'' Std Err. (emu/Oe),"
    "AC Drive (Oe),AC Frequency (Hz),AC Averaging Time (sec),AC Cycles,AC Range,"
    "AC Measure Type,AC Signal' (V),AC Signal'' (V),AC Trim Coil Ratio,AC Trim Coil Phase,"
    "Min. Temperature (K),Max. Temperature (K),Min. Field (Oe),Max. Field (Oe),Mass (grams),"
    "Motor Lag (deg),Pressure (Torr),Measure Count,Measurement Number,SQUID Status (code),"
    "Motor Status (code),Measure Status (code),Motor Current (amps),Motor Temp. (C),"
    "Temp. Status (code),Field Status (code),Chamber Status (code),Chamber Temp (K),"
    "Redirection State,Evercool Status,Average Temp (K),Rotation Angle (deg),Rotator state,"
    "DC Moment Fixed Ctr (emu),DC Moment Err Fixed Ctr (emu),DC Moment Free Ctr (emu),"
    "DC Moment Err Free Ctr (emu),DC Fixed Fit,DC Free Fit,DC Calculated Center (mm),"
    "DC Calculated Center Err (mm),DC Scan Length (mm),DC Scan Time (s),DC Number of Points,"
    "DC Squid Drift,DC Min V (V),DC Max V (V),DC Scans per Measure"
)
VSM = (
    "Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Moment (emu),"
    "M. Std. Err. (emu),Transport Action,Averaging Time (sec),Frequency (Hz),"
    "Peak Amplitude (mm),Center Position (mm),Coil Signal' (mV),Coil Signal\" (mV),Range (mV),"
    "M. Quad. Signal (emu),M. Raw' (emu),M. Raw\" (emu),Min. Temperature (K),"
    "Max. Temperature (K),Min. Field (Oe),Max. Field (Oe),Mass (grams),Motor Lag (deg),"
    "Pressure (Torr),VSM Status (code),Motor Status (code),Measure Status (code),"
    "Measure Count,System Temp. (K),Temp. Status (code),Field Status (code),"
    "Chamber Status (code),Motor Current (amps),Motor Heatsink Temp. (C)"
)
ACMS = (
    "Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Frequency (Hz),"
    "Amplitude (Oe),M-DC (emu),M-Std.Dev. (emu),M' (emu),M'' (emu),Moment (emu),Phase (deg),"
    "Calcoil' (emu),Calcoil'' (emu),Calcoil (emu),CC Phase (deg),Count,Gain,Measure Type,"
    "Elapsed (sec),Sample Center (cm),Max.Signal (V),PPMS Status (code),DSP Status (code),"
    "Min.Temperature (K),Max.Temperature (K),Min.Field (Oe),Max.Field (Oe),DC Position (cm),"
    "PPMS Temperature (K),PPMS Position,Bridge 1 Resistance (ohms),Bridge 1 Excitation (uA),"
    "Bridge 2 Resistance (ohms),Bridge 2 Excitation (uA),Bridge 3 Resistance (ohms),"
    "Bridge 3 Excitation (uA),Bridge 4 Resistance (ohms),Bridge 4 Excitation (uA),"
    "Signal 1 Vin (V),Signal 2 Vin (V),Digital Inputs (code),Drive 1 Iout (mA),"
    "Drive 1 Ipower (watts),Drive 2 Iout (mA),Drive 2 Ipower (watts),Pressure ()"
)
HEAT = (
    "Time Stamp (Seconds),Comment (),System Status (Code),Puck Temp (Kelvin),"
    "System Temp (Kelvin),Field (Oersted),Pressure (Torr),Sample Temp (Kelvin),"
    "Temp Rise (Kelvin),Samp HC (µJ/K),Samp HC Err (µJ/K),Addenda HC (µJ/K),"
    "Addenda HC Err (µJ/K),Total HC (µJ/K),Total HC Err (µJ/K),Fit Deviation (ChiSquare),"
    "Time Const tau1 (seconds),Time Const tau2 (seconds),Sample Coupling (Percent),"
    "Debye Temp (Kelvin),Debye Temp Err (Kelvin),Cal Correction (Factor),Therm Resist (Ohms),"
    "Htr Resist (Ohms),Puck Resist (Ohms),Wire Cond (W/K),Meas Time (seconds),"
    "Temp Squared (K^2),Samp HC/Temp (µJ/K/K),Addenda Offset HC (µJ/K)"
)
# Only those titles that public programs for the ACMS II name, and the MPMS3's for its AC part.
ACMS_II = (
    "Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),DC Moment (emu),"
    "DC Std. Err. (emu),DC Quad. Moment (emu),Transport Action,AC Moment (emu),AC X' (emu/Oe),"
    "AC=1 DC=2 Locate=3,Max. Field (Oe),Pressure (Torr),Temp. Status (code)"
)
MAPS = "".join(f",Map {k:02}" for k in range(1, 17))
XL_SAMPLE = "INFO, WEIGHT, 10.000\nINFO, AREA, 1.000"
SAMPLE = "INFO,10,SAMPLE_MASS\nINFO,,SAMPLE_MOLECULAR_WEIGHT"
HEAT_SAMPLE = (
    "INFO,10,MASS:Sample Mass (mg)\nINFO,0.1,MASSERR:Sample Mass Error (mg)\n"
    "INFO,500,MOLWGHT:Formula Charges (g/mole)\nINFO,20,ATOMS:Atoms per Formula Unit"
)


def dat(titles, info, value, error, empty=()):
    """Two rows. Every other column holds 7, so that reading a wrong one shows."""
    rows = []
    for t, field, reading in ((2, -1000, 0.01), (4, 1000, 0.02)):
        own = {
            **dict.fromkeys(("Comment", "Comment ()", "", *empty), ""),
            **dict.fromkeys(("Temperature (K)", "Sample Temp (Kelvin)"), t),
            **dict.fromkeys(("Field (Oe)", "Magnetic Field (Oe)", "Field (Oersted)"), field),
            value: f"{reading:e}",
            error: 0.001,
        }
        rows.append(",".join(str(own.get(title, 7)) for title in titles.split(",")))
    return "\r\n".join(["[Header]", "TITLE,at 5 T", info, "[Data]", titles, *rows, ""])


XL = dat(MPMS_XL_DC, XL_SAMPLE, "Long Moment (emu)", "Long Scan Std Dev")


@pytest.mark.parametrize(
    "text",
    [
        XL,
        XL.replace("10.000", "0.01 g"),
        dat(MPMS_XL_RSO, "INFO, WEIGHT, 10.000mg", "Long Moment (emu)", "Long Scan Std Dev"),
        dat(MPMS3 + MAPS, SAMPLE, "Moment (emu)", "M. Std. Err. (emu)"),
        dat(
            MPMS3 + MAPS,
            SAMPLE,
            "DC Moment Free Ctr (emu)",
            "DC Moment Err Free Ctr (emu)",
            ["Moment (emu)", "M. Std. Err. (emu)"],
        ),
        dat(VSM + MAPS, "INFO,10,0,SAMPLE_MASS", "Moment (emu)", "M. Std. Err. (emu)"),
        dat(ACMS, "INFO,mass,10.0 mg\nINFO,,", "M-DC (emu)", "M-Std.Dev. (emu)"),
        dat(ACMS_II, SAMPLE, "DC Moment (emu)", "DC Std. Err. (emu)"),
    ],
    ids=["xl-dc", "xl-grams", "xl-rso", "mpms3-vsm", "mpms3-dc", "vsm", "acms", "acms-ii"],
)
def test_magnetometers(read, points, text):
    found, unit = read(text, molar_mass=500), 1 / EMU_PER_MOLE
    np.testing.assert_allclose(
        points(found), [[[2, -0.1, 500 * unit], [4, 0.1, 1000 * unit]]], rtol=1e-7, atol=0
    )
    np.testing.assert_allclose(found.curves[0].error, 50 * unit, rtol=1e-7, atol=0)
    assert any(title.startswith("Time") for title in found.unused)


@pytest.mark.parametrize(
    ("unit", "joules"),
    [
        *(
            (f"{micro}J/K", 1e-6 / 2e-5)
            for micro in ("µ", "μ", "u", "mu", "Âµ", "\ufffd", "ï¿½", "?")
        ),
        ("µJ/mg-K", 0.5),
        ("µJ/g-K", 5e-4),
        ("mJ/g-K", 0.5),
        ("J/g-K", 500),
        ("cal/g-K", 500 * 4.184),
        ("mJ/mole-K", 1e-3),
        ("J/mole-K", 1),
        ("cal/mole-K", 4.184),
        ("J/gat-K", 20),
        ("cal/gat-K", 20 * 4.184),
    ],
)
def test_heat_capacities(read, points, unit, joules):
    text = dat(HEAT, HEAT_SAMPLE, "Samp HC (µJ/K)", "Samp HC Err (µJ/K)").replace("µJ/K", unit)
    message = "1.5,Error: the platform is at 2.4 K; the system is at 2 K\r\n"
    with pytest.warns(qtm.AccuracyWarning, match="skipped 1 row"):
        found = read(text.replace("\r\n7,", f"\r\n{message}7,", 1))
    size = 0.01 * joules / R
    np.testing.assert_allclose(
        points(found), [[[2, -0.1, size], [4, 0.1, 2 * size]]], rtol=1e-7, atol=0
    )
    np.testing.assert_allclose(found.curves[0].error, 0.1 * size, rtol=1e-7, atol=0)


def test_windows_own_encoding(read):
    found = read(dat(HEAT, HEAT_SAMPLE, "Samp HC (µJ/K)", ""), "cp1252")
    np.testing.assert_allclose(found.curves[0].value[0], 5e-4 / R, rtol=1e-7, atol=0)


@pytest.mark.parametrize(
    "text",
    [
        dat(MPMS_XL_AC, XL_SAMPLE, "m' (emu)", "x"),
        dat(ACMS, SAMPLE, "M' (emu)", "x", ["M-DC (emu)"]),
        dat(ACMS_II, SAMPLE, "AC Moment (emu)", "x", ["DC Moment (emu)"]),
        dat(
            MPMS3,
            SAMPLE,
            "AC Moment (emu)",
            "x",
            ["Moment (emu)", "DC Moment Free Ctr (emu)", "DC Moment Fixed Ctr (emu)"],
        ),
    ],
    ids=["xl", "acms", "acms-ii", "mpms3"],
)
def test_a_file_of_ac_measurements_is_called_so(read, text):
    with pytest.raises(qtm.InputError, match="only AC measurements"):
        read(text)


def test_ac_rows_among_dc_rows(read):
    text = dat(ACMS, SAMPLE, "M-DC (emu)", "x").replace("1.000000e-02", "")
    with pytest.warns(qtm.AccuracyWarning, match="1 row without a DC moment"):
        assert read(text).curves[0].raw.tolist() == [0.02]


@pytest.mark.parametrize("columns", ["_,_,H (Oe),T (K),M (emu)", "Long Moment", "5"])
def test_columns_on_an_instruments_file(read, points, columns):
    assert points(read(XL, molar_mass=500, columns=columns)) == points(read(XL, molar_mass=500))


@pytest.mark.parametrize(
    ("weight", "options", "message"),
    [
        ("1.000", {}, "never have been entered"),
        ("0.010", {}, "may be in grams"),
        ("about 5", {}, "not understood"),
        ("10.000", {"mass": 20}, "`mass` of 20 replaces the header's 10"),
    ],
)
def test_a_doubtful_mass(read, weight, options, message):
    with pytest.warns(qtm.AccuracyWarning, match=message):
        read(XL.replace("10.000", weight), molar_mass=500, **options)


def test_values_per_mole_of_a_made_up_molar_mass(read):
    text = dat(HEAT, HEAT_SAMPLE.replace("500", "1"), "Samp HC (µJ/K)", "x")
    with pytest.warns(qtm.AccuracyWarning, match="molar mass of 1 cannot"):
        read(text.replace("µJ/K", "mJ/mole-K"))


def test_without_a_molar_mass_it_reads_but_does_not_fit(cli, tmp_path):
    (tmp_path / "x.dat").write_text(XL)
    shown = cli("read --json", tmp_path / "x.dat", "--plot", tmp_path / "x.png")
    assert (shown.status, shown.json["points"][0]["magnetization"]) == (0, None)
    assert "unused: Time, Long Algorithm" in cli("read", tmp_path / "x.dat").out
    refused = cli("fit --compound bpcb --free j", tmp_path / "x.dat")
    assert refused.status == 2
    assert "--molar-mass" in refused.err.splitlines()[-1]
