"""The fields of the Reduce form. A field's key is the command line's option."""

from typing import get_args

from reduction.crack.geometry import GEOMETRIES
from reduction.crack.options import RETARDATIONS
from reduction.fatigue import options as fatigue
from rig.dashboard.fields import Field, among


def _column(key: str, label: str) -> Field:
    return Field(
        key, label, "found by name", "A column's name or number; add :UNIT if it has none."
    )


def _words(key: str, label: str, default: str, *others: str, help: str = "") -> Field:
    return Field(key, label, help=help, choices=among(*others, blank=default))


def _switch(key: str, label: str, help: str) -> Field:
    return _words(key, label, "no", "yes", help=help)


_OWN = "the file's own"
_ALL = (
    _column("load", "Load column"),
    _column("stress", "Stress column"),
    _column("strain", "Strain column"),
    _column("extension", "Extension column"),
    _column("transverse", "Transverse column"),
    Field("column", "Plain column", "", "A column of plain numbers, which Scale multiplies."),
    Field("scale", "Scale", "", 'What the number 1 stands for: "200 MPa" or "15 kN".'),
    Field("sheet", "Sheet", "", "The sheet or group to read."),
    Field("where", "Only rows where", "", "COLUMN=VALUE, such as Specimen=7; join several with ;"),
    _words(
        "holds", "Table holds", "as found", "history", "peaks", "cycles",
        help="A time history, peaks and valleys by cycle, or counted cycles.",
    ),
    _switch("logged_only", "Logged cycles only", "Do not fill in the cycles that the file skips."),
    _words("decimal", "Decimal mark", "from the file", "point", "comma"),
    Field("encoding", "Encoding", "", "The file's code page, such as cp1251."),
    Field("area", "Area", _OWN, 'The cross-section, such as "460 mm^2". Gross, for a crack.'),
    Field("gauge_length", "Gauge length", _OWN, 'Such as "50 mm".'),
    Field("kt", "Kt", _OWN, "The stress concentration factor."),
    _words("method", "Method", "the card's first", *fatigue.METHODS, "compare"),
    Field("mean_stress", "Mean stress", "default", "swt, none, morrow, goodman, walker:gamma=0.6"),
    _words("notch", "Notch rule", "default", *get_args(fatigue.Notch)),
    Field("notch_radius", "Notch radius", "", "With the root radius, Kf takes the place of Kt."),
    _words("endurance", "Endurance limit", "by family", *get_args(fatigue.Endurance)),
    Field("surface_factor", "Surface factor", "", "Multiplies the stress-life strength."),
    Field("residual_stress", "Residual stress", "", "At the notch, before the first load."),
    Field("gate", "Gate", "", 'Pass over reversals up to this size: "50 N".'),
    Field("hours", "Hours", _OWN, "Flight hours that one pass stands for."),
    Field("flights", "Flights", _OWN, "Flights that one pass stands for."),
    Field("scatter_factor", "Scatter factor", "", "Also give the life divided by this."),
    _switch("repeat", "Repeating block", "Close every loop."),
    Field("bin_width", "Bin width", "", "Of the matrix and the crossing levels."),
    _words("geometry", "Geometry", *GEOMETRIES),
    Field("width", "Width", "e.g. 100 mm", "The whole width; W of a compact specimen."),
    Field("thickness", "Thickness", "e.g. 3 mm", "With the width, it gives the area."),
    Field("diameter", "Hole diameter", "e.g. 6 mm"),
    Field("beta", "Beta", "e.g. 1.12"),
    Field("beta_table", "Beta table", "e.g. beta.csv", "A file of length and beta."),
    Field("a0", "Start length", "e.g. 1 mm", "Half the length, for a centre crack."),
    Field("final", "Final length", "to fracture"),
    Field("detectable", "Detectable length", "", "Also give the life from this length on."),
    _words("retardation", "Retardation", *RETARDATIONS),
    Field("wheeler_exponent", "Wheeler's m", "e.g. 1.5"),
    Field("shutoff_ratio", "Shut-off ratio", "e.g. 2.3", "The overload that stops a crack."),
    Field("closure_factor", "Closure factor", "e.g. 0.4", "Opening over peak at R = 0."),
    _words("constraint", "Constraint", "plane-stress", "plane-strain"),
    Field("toughness", "Toughness", "the card's", 'K at fracture, such as "60 MPa*m^0.5".'),
    Field("max_cycles", "Most cycles", "", "Stop after this many."),
    _switch("initiation", "Add initiation", "Add the strain-life to the start length."),
    Field("gauges", "Gauges", "the log's rosette", "Three columns A,B,C, each COLUMN[:UNIT]."),
    Field("angles", "Angles", "the log's", "0,45,90 in degrees, or rectangular or delta."),
    Field("transverse_sensitivity", "Transverse sens.", "", 'Such as "1.2 %".'),
    Field("rosette", "Rosette", "", "Its name, in a log that declares several."),
    Field("poisson", "Poisson's ratio", "the card's"),
    _words("criterion", "Criterion", "brown-miller", "normal-strain"),
    Field("more", "More loads", "", "The file has one load's stresses; name others: b.csv; c.csv"),
    Field("history", "Histories", "e.g. a.csv; b.csv", "Each load's history, or one file of all."),
    Field("unit_load", "Unit loads", "e.g. 1 kN", "The load that each file of stresses is for."),
    Field("stress_unit", "Stress unit", "", "Of the stresses, if their columns have none."),
    _words("node_criterion", "Criterion", "brown-miller", "normal-stress", "effective"),
)  # fmt: skip
FIELDS = {field.key: field for field in _ALL}
