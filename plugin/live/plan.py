"""One plan whose layers follow the edits of its nodes."""

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTimer

from wsnplan.editing import Editor, is_current
from wsnplan.editing.rows import Cells, changed_cells, given_columns, in_saved_order, restored
from wsnplan.errors import InputError
from wsnplan.gis.port import Layer
from wsnplan.outputs.plan_file import PlanData, read_plan, read_summary
from wsnplan.progress import Cancelled, Progress
from wsnplan.wording import counted, listed

from ..inputs import EditingInputs, editing_inputs
from ..open_layer import OpenLayer
from ..origins import file_of, plan_file_of
from ..qgis_gis import QgisGis
from ..snapshot import from_a_copy
from .layers import PlanLayers, View
from .models import ModelChoice
from .preview import add_nodes, show_cells
from .status import Status
from .walls import WallKeeper
from .worker import Routine, Steps, Worker
from .writer import update_file

_EDITS = ("featureAdded", "featureDeleted", "geometryChanged", "attributeValueChanged", "updatedFields")
_STATES = ("editingStarted", "editingStopped", "afterRollBack", "subsetStringChanged")
_EVALUATE = "To judge these nodes, choose Plugins > wsnplan > Evaluate the edited plan."


class LivePlan(QObject):
    def __init__(self, sensors: QgsVectorLayer, worker: Worker, iface: QgisInterface) -> None:
        super().__init__()
        self._sensors, self._worker = sensors, worker
        self._gis = QgisGis(sensors.project().transformContext())
        self._status, self._layers = Status(sensors, iface), PlanLayers(sensors, self._on_state)
        self._routine: Routine | None = None
        self._watched: set[str] = set()  # the ids of the input layers
        self._is_due = self._must_save = self._is_saving = self._must_repair = self._is_repairing = False
        self._is_showing = self._is_closed = self._was_edited = False
        # What is kept while the layer is being edited.
        self._saved: View | None = None
        self._known: tuple[Editor, EditingInputs] | None = None
        self._set_columns: set[str] = set()  # those in which figures were put
        self._remark: list[str] = []  # on the last repair
        self.edited: PlanData | None = None  # the plan with the unsaved edits, once they are judged

        self._models = ModelChoice(sensors, self._show_figures_of_model)
        self._signals: list[tuple[Any, Any]] = [(sensors.attributeValueChanged, self._models.on_value)]
        self._walls = WallKeeper(sensors)
        self._signals += [(each, self._walls.on_move) for each in (sensors.geometryChanged, sensors.featureAdded)]
        self._signals += [(getattr(sensors, name), self._on_edit) for name in _EDITS]
        self._signals += [(getattr(sensors, name), self._on_state) for name in _STATES]
        self._signals += [(sensors.afterCommitChanges, self._save), (sensors.project().layersAdded, self._on_layers)]
        for signal, slot in self._signals:
            signal.connect(slot)
        self._on_state()

    @property
    def is_at_work(self) -> bool:
        return self._is_due or (self._routine is not None and self._routine.is_running)

    def repair(self) -> None:
        if not (self._sensors.isEditable() or self._sensors.startEditing()):
            raise InputError(f"The layer {self._sensors.name()} is read-only, so no node can be added to it.")
        if not self._is_repairing:
            self._must_repair = True
            self._on_state()

    def finish_saving(self) -> None:
        if self._must_save:
            self._start()
        if self._routine:
            self._routine.wait_while(lambda: self._must_save or self._is_saving)

    def close(self) -> None:
        self.finish_saving()
        self._is_closed = True
        if self._routine:
            self._routine.stop()
        for signal, slot in self._signals:
            signal.disconnect(slot)
        self._layers.clear()
        self._status.close()

    def _on_edit(self, *_: object) -> None:
        if self._sensors.isEditable() and not self._is_showing:
            self._remark = []
            self._on_state()

    def _show_figures_of_model(self, cells: Cells) -> None:
        if not self._is_showing:
            show_cells(self._sensors, Layer("sensors", {}), cells)

    def _on_layers(self, *_: object) -> None:
        if self._sensors.isEditable():  # it may be an input that was missing, or a layer of the plan
            self._on_state()

    def _on_input(self, *_: object) -> None:
        if self._known:
            self._known = None
            self._on_state()

    def _save(self) -> None:
        self._must_save = self._was_edited = True
        self._on_state()

    def _on_state(self) -> None:
        self.edited = None
        if not self._is_due:
            self._is_due = True
            QTimer.singleShot(0, self._start)

    def _start(self) -> None:
        if self._is_due and not self._is_closed and not (self._routine and self._routine.is_running):
            self._routine = Routine(self._catch_up(), self._worker)
            self._routine.start()

    def _catch_up(self) -> Steps:
        """Edits that come while one is being judged are judged together, afterwards."""
        while self._is_due:
            self._is_due = False
            try:
                yield from self._follow()
            except InputError as error:
                self._must_repair = False
                self._status.problem(str(error), ("Try again", self._retry))
            except Exception as error:
                self._status.problem(f"wsnplan has failed ({type(error).__name__}: {error}). {_EVALUATE}")
                self._is_due = False
                raise
            finally:
                self._is_saving = self._is_repairing = False

    def _retry(self) -> None:
        self._known, self._must_save = None, self._was_edited
        self._on_state()

    def _follow(self) -> Steps:
        layer, self._is_saving, self._must_save = self._sensors, self._must_save, False
        if (path := plan_file_of(layer)) is None or not layer.isValid():
            return
        if self._saved is None:
            try:
                summary, is_up_to_date = yield partial(from_a_copy, path, self._checked)
            except InputError:  # a layer of the user's own may be called sensors too
                return
            if file_of(layer) != path:
                self._tell_of(f"These nodes are a copy, and only a plan file's own are followed. {_EVALUATE}", summary)
                return
            if not (layer.isEditable() or self._is_saving):
                self._rest(path, summary, is_up_to_date=is_up_to_date)
                return
            self._status.working("Reading the plan…")
            self._saved = yield partial(from_a_copy, path, self._read)
        if self._is_saving and not (layer.isEditable() and layer.dataProvider().transaction()):
            yield from self._write(path, self._saved)
        if not layer.isEditable():
            self._show(self._saved, self._saved, {})
            self._saved, self._known, self._set_columns, self._remark = None, None, set(), []
            self._is_due, self._must_repair = True, False
        elif hindrance := self._hindrance():
            self._tell_of(hindrance, self._saved.plan.summary)
        else:
            yield from self._update(self._saved)

    def _hindrance(self) -> str | None:
        layer = self._sensors
        if layer.dataProvider().transaction():
            return f"The project edits in automatic transaction groups: switch those off in its properties. {_EVALUATE}"
        if layer.subsetString():
            return f"The layer {layer.name()} has a filter, which hides some nodes: save your edits, or clear it."
        return None

    def _tell_of(self, hindrance: str, summary: dict[str, Any]) -> None:
        is_outdated = self._sensors.isModified() or self._was_edited
        if not is_outdated:
            self._status.at_rest(summary)
        if is_outdated or self._sensors.isEditable():
            self._status.problem(hindrance, is_outdated=is_outdated)

    def _checked(self, path: Path) -> tuple[dict[str, Any], bool]:
        summary = read_summary(self._gis, path)
        return summary, is_current(summary, self._gis.read_file(path, "sensors"))

    def _read(self, path: Path) -> View:
        return View.of(read_plan(self._gis, path))

    def _rest(self, path: Path, summary: dict[str, Any], *, is_up_to_date: bool) -> None:
        """Another program may have changed the nodes of a plan that is not being edited."""
        if is_up_to_date:
            self._status.at_rest(summary)
        else:
            self._status.problem(
                f"The nodes in {path.name} were edited after its figures were worked out.",
                ("Update the plan", self._save),
            )

    def _update(self, saved: View) -> Steps:
        self._is_showing = True
        try:
            self._walls.correct(saved.plan)
        finally:
            self._is_showing = False
        source = OpenLayer.of(self._sensors)
        self._status.working("Updating the plan…")
        nodes = yield lambda: in_saved_order(self._gis.read_object(source, source.name))
        if (yield partial(is_current, saved.plan.summary, nodes)):
            view, cells = saved, restored(nodes, saved.plan.layers["sensors"], self._set_columns)
        else:
            view, cells = yield partial(_judged, self._editor(saved), nodes)
        if self._is_due:
            return
        self._show(saved, view, cells)
        self.edited = None if view is saved else view.plan
        self._tell(saved, view)
        if self._must_repair:
            yield from self._repair(saved, view, nodes)
        elif view is saved and self._known is None:  # read the map now, so that the first edit need not wait
            try:
                yield partial(self._editor(saved).judge, nodes)
            except InputError as error:
                self._status.problem(str(error), ("Try again", self._retry), is_outdated=False)

    def _show(self, saved: View, view: View, cells: Cells) -> None:
        self._is_showing = True
        try:
            if cells:
                show_cells(self._sensors, view.plan.layers["sensors"], cells)
            self._set_columns |= {name for row in cells.values() for name in row}
            self._layers.show(saved, view)
        finally:
            self._is_showing = False

    def _tell(self, saved: View, view: View) -> None:
        summary = view.plan.summary
        usual = [*saved.plan.summary["warnings"], *(self._known[0].map_warnings if self._known else ())]
        notes = [*self._remark, *(each for each in summary["warnings"] if each not in usual)]
        if view is not saved and (copies := self._layers.copies):
            notes.append(f"Not updated, since they are copies in other files: {listed(copies)}.")
        self._status.figures(summary, notes, None if summary["goal_met"] else ("Repair the plan", self.repair))

    def _editor(self, saved: View) -> Editor:
        if self._known is None:
            inputs = editing_inputs(self._sensors, saved.plan)
            for layer in inputs.layers:
                if isinstance(layer, QgsVectorLayer) and layer.id() not in self._watched:
                    self._watched.add(layer.id())
                    for signal in layer.layerModified, layer.afterRollBack, layer.subsetStringChanged:
                        signal.connect(self._on_input)
            progress = Progress(is_cancelled=lambda: self._is_closed)
            self._known = Editor(self._gis, inputs.settings, saved.plan, progress), inputs
        return self._known[0]

    def _write(self, path: Path, saved: View) -> Steps:
        self._status.working("Saving the plan's figures…")
        nodes = yield partial(from_a_copy, path, lambda copy: self._gis.read_file(copy, "sensors"))
        if is_current(saved.plan.summary, nodes):
            plan, cells = saved.plan, restored(nodes, saved.plan.layers["sensors"], self._set_columns)
        else:
            plan = yield partial(self._editor(saved).judge, nodes)
            cells = changed_cells(nodes, plan.layers["sensors"])
        if cells or plan is not saved.plan:
            yield partial(update_file, path, saved.plan, plan, cells)
        self._saved = now = yield partial(from_a_copy, path, self._read)
        if self._known:
            self._known[0].saved = now.plan
        self._is_showing, self._was_edited = True, self._must_save
        try:
            self._layers.reload(saved, now)
        finally:
            self._is_showing = self._is_saving = False

    def _repair(self, saved: View, view: View, nodes: Layer) -> Steps:
        self._must_repair, self._is_repairing = False, True
        try:
            self._remark = [(yield from self._add_nodes(saved, view, nodes))]
        except InputError as error:
            self._remark = [f"The plan cannot be repaired. {error}"]
        except Cancelled:
            self._remark = ["The repair was stopped, and has changed nothing."]
        self._on_state()

    def _add_nodes(self, saved: View, view: View, nodes: Layer) -> Steps:
        """Return what to tell the user."""
        if view.plan.summary["goal_met"] and view.plan.summary["options"]["coverage"] is not None:
            return "The goal is met, so there is nothing to repair."
        editor = self._editor(saved)
        if self._known and (problem := self._known[1].repair_problem):
            raise InputError(problem)
        self._status.working("Repairing the plan…", ("Cancel", self._on_state))
        repaired = yield partial(editor.repair, nodes, Progress(is_cancelled=lambda: self._is_due or self._is_closed))
        if self._is_due:
            raise Cancelled
        cells, added = changed_cells(nodes, repaired), len(repaired) - len(nodes)
        if not (added or cells):
            return "No further node that helps was found, within the plan's budget and its places for devices."
        add_nodes(self._sensors, repaired, len(nodes), cells)
        changed = f", and changed the role or tolerance of {counted(len(cells), 'other')}" if cells else ""
        return f"The repair added {counted(added, 'node')}{changed}. Undo takes that back."


def _judged(editor: Editor, nodes: Layer) -> tuple[View, Cells]:
    plan = editor.judge(nodes)
    return View.of(plan), changed_cells(nodes, plan.layers["sensors"], given_columns(nodes))
