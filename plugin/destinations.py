"""Where a run's outputs go, settled before its work starts."""

import re
from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
)

from wsnplan.errors import InputError
from wsnplan.outputs.files import is_one_of, unused_name

from .parameters import Parameters


class Destinations:
    """`in_use` are the sources of the project's layers. Replacing one would change what an earlier result shows."""

    def __init__(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback, in_use: list[str]
    ) -> None:
        self.parameters, self.warnings = dict(parameters), list[str]()
        self._context, self._feedback, self._in_use = context, feedback, in_use

    def free(self, path: Path, files: Iterable[str] = ()) -> Path:
        """Return `path`, or a new name if the project has it open. For a folder, `files` are those to be written."""
        for file in [path / file for file in files] or [path]:
            if is_one_of(file, self._in_use):
                other = unused_name(path)
                self.warnings.append(f"{file} is open in this project, so it is kept. This run writes {other}.")
                self._feedback.pushWarning(self.warnings[-1])
                return other
        return path

    def check_gateways(self, names: Iterable[str], taken: Iterable[object]) -> None:
        """Refuse bad files before any is written. QGIS replaces a whole file, so each must be no input or output."""
        taken = list(taken)
        for name in names:
            text = self.place(name)
            if not Path(text).suffix or re.match(r"\w\w+:", text):
                continue
            if not Path(text).parent.is_dir():
                raise InputError(f"The output {name}, {text}, is in a folder that does not exist: create it first.")
            if (path := self.free(Path(text))) != Path(text):
                self._move(name, str(path))
            if is_one_of(path, taken):
                raise InputError(
                    f"The output {name}, {text}, is also an input or another output: give it another name."
                )
            taken.append(path)

    def place(self, name: str) -> str:
        """Return an output's destination as text, which is empty if it is skipped."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self._context.expressionContext())[0]
        return value if isinstance(value, str) else ""

    def is_temporary(self, name: str) -> bool:
        return self.place(name) == QgsProcessing.TEMPORARY_OUTPUT or self.place(name).startswith("memory:")

    def project(self, name: str) -> QgsProject | None:
        """Return the project that an output is to be loaded into, if any."""
        return getattr(self.parameters.get(name), "destinationProject", None)

    def title(self, name: str) -> str:
        """Return the name that an output's layer is to have. A model gives its own."""
        return getattr(self.parameters.get(name), "destinationName", "") or name.capitalize()

    def _move(self, name: str, place: str) -> None:
        if isinstance(given := self.parameters[name], QgsProcessingOutputLayerDefinition):
            self.parameters[name] = QgsProcessingOutputLayerDefinition(given)
            self.parameters[name].sink = QgsProperty.fromValue(place)
        else:
            self.parameters[name] = place
