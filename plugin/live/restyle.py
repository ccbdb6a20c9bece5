"""Keep a layer's legend in step with its features, since a feature that meets none of its rules is not drawn."""

from typing import Any

from qgis.core import QgsFeatureRenderer, QgsReadWriteContext, QgsRuleBasedRenderer, QgsSymbolLayerUtils, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument


def restyle(layer: QgsVectorLayer, before: str, now: str) -> None:
    """Go from one style of the plan to the next. What the user has changed in the first, or added to it, stays."""
    if before == now or not isinstance(layer.renderer(), QgsRuleBasedRenderer):
        return
    former, renderer = _renderer(before), _renderer(now)
    ours, shown = _rules(former), _rules(layer.renderer())
    if not ours.keys() & shown.keys():
        return
    rules = _rules(renderer)
    for where, rule in rules.items():
        if where in shown:
            rule.setActive(shown[where].active())
        if where in shown and where in ours and shown[where].label() != ours[where].label():
            rule.setLabel(shown[where].label())
        if where in shown and where in ours and shown[where].symbol() and _look(shown[where]) != _look(ours[where]):
            rule.setSymbol(shown[where].symbol().clone())
    for where in shown:
        if where not in ours and where not in rules:
            renderer.rootRule().appendChild(shown[where].clone())
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def _renderer(qml: str) -> QgsRuleBasedRenderer:
    document = QDomDocument()
    document.setContent(qml)
    return QgsFeatureRenderer.load(document.documentElement().firstChildElement("renderer-v2"), QgsReadWriteContext())


def _rules(renderer: QgsRuleBasedRenderer) -> dict[str, Any]:
    return {rule.filterExpression(): rule for rule in renderer.rootRule().children()}


def _look(rule: Any) -> tuple[str, float]:
    return QgsSymbolLayerUtils.symbolProperties(rule.symbol()), rule.symbol().opacity()
