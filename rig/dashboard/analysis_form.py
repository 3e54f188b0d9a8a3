"""An analysis as a form: the fields that its options declare, and the run from their text."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from reduction.streaming.progress import Progress
from rig.analyses import Analysis
from rig.analyses.options import Declared, build, declared, longer_help
from rig.analyses.outputs import GivenPath, check_outputs
from rig.analyses.result import Result
from rig.dashboard import folder
from rig.dashboard.fields import Field, among, by_label

Texts = Mapping[str, str]  # by the key of each field
Given = Mapping[str, Any]  # by the key of each option that is not left out: text, or a list of it

_HERE = Path()


def _is_file(each: Declared) -> bool:
    return each.type is Path and not each.option.writes


def _is_output(each: Declared) -> bool:
    """Such a file is named on the result's screen. A folder is not: the first run fills it."""
    return bool(each.option.writes) and each.option.form != "DIR" and not each.required


def field_of(each: Declared) -> Field:
    option = each.option
    default = f"{each.default:g}" if type(each.default) in (int, float) else each.default
    blank, text = option.blank or (default if isinstance(default, str) else ""), option.help
    browse, words = None, [word for word in option.choices if word != blank]
    if each.type is bool:
        blank, words = "no", ["yes"]
    elif option.form == "NAME|FILE":
        browse, words = _HERE, folder.cards()
    elif _is_file(each):
        browse, words = _HERE, folder.reducible_files(Path(option.form).suffix)
    elif not words:
        text += " Put ; between several." * each.many
        return Field(each.key, option.label, "needed" if each.required else blank, text)
    blank = "choose…" if each.required else blank or ("none" if browse else "default")
    return Field(each.key, option.label, "", text, among(*words, blank=blank), browse)


def _texts_of(key: str, texts: Texts) -> list[str]:
    """Several files have a field each: "files", "files.2" and so on."""
    return [text for name, text in texts.items() if text and name.partition(".")[0] == key]


class AnalysisForm:
    """Make it on a worker: it loads the analysis."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self._module = analysis, analysis.load()
        self.options = declared(self._module.Options)
        self._fields = {key: field_of(each) for key, each in self.options.items()}
        self.spelling = by_label(self._fields.values())
        self.longer_help = " ".join(longer_help(self._module.Options).split())
        files = (key for key, each in self.options.items() if _is_file(each))
        self.file_key = next((key for key in files if self.options[key].option.positional), "")

    def fields(self, texts: Texts) -> list[Field | str]:
        """First those under no heading. The units are the dashboard's own."""
        sections: dict[str, list[Field | str]] = {"": []}
        for key, each in self.options.items():
            if key == "units" or _is_output(each):
                continue
            field = self._fields[key]
            section = sections.setdefault(each.heading, [each.heading])
            section.append(field)
            if _is_file(each) and each.many:
                named = [name for name in texts if texts[name] and name.startswith(f"{key}.")]
                last = max((int(name.partition(".")[2]) for name in named), default=1)
                choices = [("no other", ""), *field.choices[1:]]
                section += [
                    Field(f"{key}.{number}", "  and", "", field.help, choices, _HERE)
                    for number in range(2, last + 2)
                ]
        return [field for section in sections.values() for field in section]

    def unused(self, texts: Texts) -> set[str]:
        """The keys of the options and fields that do not apply, given the others."""
        joined = {key: "; ".join(_texts_of(key, texts)) for key in self.options}
        keys = set(self._module.unused(joined)) if hasattr(self._module, "unused") else set()
        return keys | {name for name in texts if name.partition(".")[0] in keys}

    def given(self, texts: Texts) -> dict[str, Any]:
        unused, given = self.unused(texts), {}
        for key, each in self.options.items():
            if key not in unused and (found := _texts_of(key, texts)):
                text = str(folder.typed_path(found[0])) if each.option.writes else found[0]
                given[key] = found if _is_file(each) and each.many else text
        return given

    def outputs(self, texts: Texts, *, card: bool) -> list[Declared]:
        """The card or the other files that can be written, and the options that only they use."""
        files = [each for each in self.options.values() if _is_output(each)]
        keys = [each.key for each in files if (each.option.form == "CARD") == card]
        unused = self.unused({**texts, **dict.fromkeys(keys, "a file")})
        more = self.unused(texts) - {each.key for each in files}
        keys += [key for key in self.options if key in more]
        return [self.options[key] for key in keys if key not in unused]

    def paths(self, given: Given, keys: Iterable[str]) -> list[GivenPath]:
        return [
            GivenPath(key, self.options[key].option.form, Path(text))
            for key in keys
            for text in (given[key] if isinstance(given[key], list) else [given[key]])
        ]

    def sources(self, given: Given) -> list[Path]:
        """The files to be read. A material is not among them."""
        return [each.path for each in self.paths(given, given) if _is_file(self.options[each.key])]

    def build(self, given: Given) -> Any:
        """The options model, once the files that it is to write are checked."""
        written = [key for key in given if self.options[key].option.writes]
        check_outputs(self.paths(given, written), self.paths(given, given.keys() - written))
        return build(self._module.Options, given)

    def run(self, given: Given, progress: Progress) -> Result:
        result: Result = self._module.run(self.build(given), progress)
        progress(1.0)  # a run that was cancelled saves no card
        return result.save() if result.save else result
