"""Runs in QGIS's Python. It does what a user would, and prints what it saw as JSON."""

import importlib
import json
import os
import sys
import time

from qgis import core
from qgis.PyQt.QtCore import QSize, QTime


class Feedback(core.QgsProcessingFeedback):
    def __init__(self, cancel_on=None):
        super().__init__()
        self.seen = {"warnings": [], "summary": "", "progress": [], "errors": []}
        self.progressChanged.connect(self.seen["progress"].append)
        self.cancel_on = cancel_on

    def pushWarning(self, text):
        self.seen["warnings"].append(text)

    def reportError(self, text, fatalError=False):
        self.seen["errors"].append(text)

    def pushConsoleInfo(self, text):
        self.seen["summary"] += text

    def setProgressText(self, text):
        if self.cancel_on and self.cancel_on in text:
            self.cancel()


def describe(layer):
    """The layer's rows, each with the legend entries that draw it."""
    context = core.QgsRenderContext()
    context.expressionContext().appendScope(core.QgsExpressionContextUtils.layerScope(layer))
    renderer = layer.renderer().clone()
    legend = {item.ruleKey(): item for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    rows = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context) & set(legend)
        values = [value if isinstance(value, (int, float, str)) else None for value in feature]
        row = dict(zip(layer.fields().names(), values))
        row["drawn"] = [[legend[key].label(), legend[key].symbol().color().name()] for key in keys]
        row["wkt"] = feature.geometry().asWkt(5)
        rows.append(row)
    renderer.stopRender(context)
    return {"rows": rows, "crs": layer.crs().authid(), "renderer": renderer.type()}


def render(layers, picture=None):
    """Draw the layers, the first on top, and list the labels that were placed."""
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(QSize(900, 700))
    extent = settings.fullExtent()
    extent.scale(1.1)
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if picture:
        job.renderedImage().save(picture)
    return [label.labelText for label in job.takeLabelingResults().allLabels()]


def open_package(path, names, picture=None):
    layers = [core.QgsVectorLayer(f"{path}|layername={name}", name) for name in names]
    return {layer.name(): describe(layer) for layer in layers} | {"labels": render(layers, picture)}


def restyle(path, name):
    layer = core.QgsVectorLayer(f"{path}|layername={name}", name)
    symbol = core.QgsSymbol.defaultSymbol(layer.geometryType())
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    layer.saveStyleToDatabase(name, "Mine", True, "")
    return {}


def scratch_layer(uri, rows, selected=None):
    """A layer in memory. Each row is WKT and then values, where [8, 30] is a time of day."""
    layer = core.QgsVectorLayer(uri, "scratch", "memory")
    for wkt, *values in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
        feature.setAttributes([QTime(*it) if isinstance(it, list) else it for it in values])
        layer.dataProvider().addFeatures([feature])
    core.QgsProject.instance().addMapLayer(layer)
    if selected is not None:
        layer.selectByExpression(selected)
    return core.QgsProcessingFeatureSourceDefinition(layer.id(), selected is not None)


def run(algorithm, parameters, command=None, cancel_on=None, picture=None):
    """Run and load the results, as the dialog does."""
    import processing

    core.QgsSettings().setValue("Processing/Configuration/TSPGEO_COMMAND", command or "")
    for name, value in parameters.items():
        if isinstance(value, dict):
            parameters[name] = scratch_layer(**value)
    project, feedback = core.QgsProject.instance(), Feedback(cancel_on)
    before, started = set(project.mapLayers()), time.monotonic()
    try:
        outputs = processing.runAndLoadResults(algorithm, parameters, feedback=feedback)
    except core.QgsProcessingException as error:
        return feedback.seen | {"error": str(error)}
    loaded = [layer for key, layer in project.mapLayers().items() if key not in before]
    return feedback.seen | {
        "outputs": outputs,
        "layers": {layer.name(): describe(layer) for layer in loaded},
        "labels": render(loaded[::-1], picture) if loaded else [],
        "seconds": time.monotonic() - started,
    }


def edit_and_check(path, name, driver):
    """Give a stop of a plan file to another driver, and check it before and after saving that."""
    layer = core.QgsVectorLayer(f"{path}|layername=stops", "stops")
    core.QgsProject.instance().addMapLayer(layer)
    layer.startEditing()
    (stop,) = (feature for feature in layer.getFeatures() if feature["name"] == name)
    layer.changeAttributeValue(stop.id(), layer.fields().indexOf("driver"), driver)
    given = {"INPUT": layer.id(), "OUTPUT": "TEMPORARY_OUTPUT", "STOPS": "TEMPORARY_OUTPUT"}
    unsaved = run("tspgeo:check", dict(given))
    assert layer.commitChanges()
    return run("tspgeo:check", given) | {"unsaved": unsaved.get("error")}


def flags():
    """The command's options that each dialog sets."""
    provider = core.QgsApplication.processingRegistry().providerById("tspgeo")
    return {
        own.name(): [it.flag for it in own.controls() if it.flag] for own in provider.algorithms()
    }


def run_model(source):
    """A model that routes, and passes the route to one of QGIS's own algorithms."""
    import processing

    model, given = core.QgsProcessingModelAlgorithm(), core.QgsProcessingModelChildParameterSource
    steps = {
        "tspgeo:route": {"INPUT": given.fromStaticValue(source)},
        "native:explodelines": {"INPUT": given.fromChildOutput("route", "OUTPUT")},
    }
    for algorithm, inputs in steps.items():
        child = core.QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(algorithm.partition(":")[2])
        for name, value in inputs.items():
            child.addParameterSources(name, [value])
        if algorithm.startswith("native"):
            output = core.QgsProcessingModelOutput("pieces")
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"pieces": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (destination,) = (part.name() for part in model.destinationParameterDefinitions())
    pieces = processing.run(model, {destination: "TEMPORARY_OUTPUT"})[destination]
    return {"pieces": pieces.featureCount()}


def main(plugins, function, arguments):
    application = core.QgsApplication([], True)
    application.initQgis()
    sys.path += [plugins, os.path.join(application.pkgDataPath(), "python", "plugins")]
    importlib.import_module("processing.core.Processing").Processing.initialize()
    plugin = importlib.import_module("tspgeo_qgis").classFactory(None)
    plugin.initGui()
    logged = []
    application.messageLog().messageReceived.connect(lambda text, *_: logged.append(text))
    seen = globals()[function](*arguments)
    plugin.unload()
    assert "tspgeo" not in sys.modules
    print(json.dumps(seen | {"logged": logged}, default=str), flush=True)
    os._exit(0)  # Qt's own shutdown can crash while Python still holds its objects


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
