"""Formats that are known but not read, and how to get a table out of each."""

import re
from pathlib import Path

from reduction.errors import InputError

_UNPACK = "Unpack it first."
_BY_NODE = "Export the stresses by node as CSV"
_FROM_ITS_PROGRAM = "Export it as CSV from the program that wrote it."
_THROUGH_PANDAS = "Load it with pandas, and save it with to_csv."

# A pattern for the first bytes, the format's name, and the way out.
_BY_CONTENTS: tuple[tuple[bytes, str, str], ...] = (
    (
        rb" {4}1C.*\r?\n +1U",
        "a CalculiX result file (.frd)",
        f"Convert it with ccx2paraview. {_BY_NODE} from ParaView.",
    ),
    (rb"# vtk DataFile|(<\?xml[^>]*>\s*)?<VTKFile", "a VTK mesh", f"{_BY_NODE} from ParaView."),
    (rb"\$MeshFormat", "a Gmsh mesh", f"{_BY_NODE} from the solver."),
    (rb"(?i:\*Heading)\s", "an Abaqus input file", f"It holds no results. {_BY_NODE}."),
    (
        rb" {4}-1 *\r?\n +(58|15|151|164|18|55|82|24\d\d)b? *[\r\n ]",
        "a universal file (UFF)",
        "Read it with the Python package pyuff, and save the signal as CSV.",
    ),
    (
        rb"(MDF {5}|UnFinMF )\d",
        "an ASAM MDF measurement",
        "Export it as CSV with the Python package asammdf.",
    ),
    (rb"\|CF,\d", "an imc FAMOS file", "Export it as ASCII from FAMOS."),
    (rb"MULTI_STREAM_FILE", "a Dewesoft recording", "Export it as CSV or MATLAB from DewesoftX."),
    (rb"TDSh", "the index of a TDMS file", "Name the .tdms file beside it."),
    (rb"DIAEXTENDED|<\?xml[^>]*>\s*<usi:tdm", "a DIAdem header", "Save it as TDMS from DIAdem."),
    (rb"CPYU?A \d", "an Origin project", "Export the worksheet as ASCII from Origin."),
    (rb"SQLite format 3", "an SQLite database", "Export the table with sqlite3 -csv -header."),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", "Export the table as CSV."),
    (rb"ARROW1|FEA1", "an Arrow or Feather table", _THROUGH_PANDAS),
    (rb"\x80[\x02-\x05]", "a Python pickle, which can run code when it is read", _THROUGH_PANDAS),
    (rb"CDF[\x01\x02\x05]", "a classic netCDF file", "Convert it with nccopy -k nc4."),
    (rb"RIFF(?s:....)WAVE", "a WAV recording", "Read it with scipy.io.wavfile; save it as .npy."),
    (rb"%PDF-", "a PDF document", "Ask for the data as CSV, or copy the table to a spreadsheet."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", "Ask for its data as CSV."),
    (rb"\x1f\x8b", "packed with gzip", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a packed archive", _UNPACK),
    (rb"version https://git-lfs", "only a Git LFS pointer", "Fetch the file with git lfs pull."),
)
# These are asked only when a file could not be read, as their names or first bytes prove little.
_BY_ENDING: tuple[tuple[str, str, str], ...] = (
    (".odb", "an Abaqus output database", f"{_BY_NODE}, or as .rpt, with Report > Field Output."),
    (".rst .rth", "an Ansys result file", f"{_BY_NODE} from Mechanical."),
    (".op2 .xdb", "a Nastran result file", f"{_BY_NODE}, as pyNastran can."),
    (".zs2 .zse .zp2", "a testXpert series", "Export it as Excel or ASCII from testXpert."),
    (".is_tens .id_tens .im_tens .is_comp", "a Bluehill sample", "Export its raw data as CSV."),
    (".xtak .xtas .ltax", "a Trapezium test", "Export its raw data as CSV."),
    (".mss", "a TestWorks sample", _FROM_ITS_PROGRAM),
    (".s3t .dac .sie .sif", "an nCode or SoMat recording", "Convert it to RPC III or CSV."),
    (".bin", "a binary recording, perhaps catman's", _FROM_ITS_PROGRAM),
    (".rds .rda .rdata", "R data", "Save it with write.csv."),
    (".json", "JSON", _THROUGH_PANDAS),
    (".xml", "XML", _FROM_ITS_PROGRAM),
    (".htm .html", "a web page", "Open it in a spreadsheet, and save the table as CSV."),
    (".doc .docx .odt .pptx", "a document", "Copy the table to a spreadsheet."),
    (".zip", "a ZIP archive", _UNPACK),
)


def refuse_by_ending(path: Path) -> None:
    for endings, name, advice in _BY_ENDING:
        if path.suffix.lower() in endings.split():
            raise InputError(f"this is {name}. {advice}")


def refuse_by_contents(path: Path, head: bytes) -> None:
    for pattern, name, advice in _BY_CONTENTS:
        if re.match(pattern, head):
            if advice == _UNPACK:  # some programs pack their own files
                refuse_by_ending(path)
            raise InputError(f"this is {name}. {advice}")
    if re.match(rb"(\xef\xbb\xbf)?\s*[\[{<]", head):  # lines of markup could pass for rows
        refuse_by_ending(path)
