"""wsnplan:profile."""

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from .file_algorithm import FileAlgorithm, written
from .parameters import Parameters


class ProfileAlgorithm(FileAlgorithm):
    def name(self) -> str:
        return "profile"

    def displayName(self) -> str:
        return "Draw a route's profile"

    def shortHelpString(self) -> str:
        return (
            "Draws the side view of one of a plan's routes: the ground, buildings, trees, the line and its Fresnel "
            "zone, with the parts of the loss and the mast that would clear it.\n"
            "To look at profiles on the map, choose Plugins > wsnplan > Show a link's profile."
        )

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        for name, label in ("FROM_ID", "From node"), ("TO_ID", "To node"):
            self.declare(QgsProcessingParameterString(name, label), "The node's id, or its name.")
        self.declare(
            QgsProcessingParameterFileDestination("OUTPUT", "Picture", "PNG files (*.png)"), "The picture to write."
        )

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.outputs.profile import PROFILE_SUFFIXES, write_profile

        gis, [(plan, _)], output = self.opened(parameters, context, PROFILE_SUFFIXES)
        from_id, to_id = (self.parameterAsString(parameters, name, context) for name in ("FROM_ID", "TO_ID"))
        lines, warnings = write_profile(gis, plan, output, from_id, to_id, overwrite=output.exists())
        for line in lines:
            feedback.pushInfo(line)
        return written(output, warnings, feedback)
