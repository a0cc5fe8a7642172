"""Errors and warnings. Each message names the cause and the cure."""


class TspGeoError(Exception):
    """Base of every error that tspgeo raises on purpose."""


class InputError(TspGeoError, ValueError):
    """The data or an option cannot be used as given."""


class MissingFileError(TspGeoError, FileNotFoundError):
    """An input file does not exist."""


class OutputError(TspGeoError, OSError):
    """A result cannot be written."""


class NoRouteError(TspGeoError, ValueError):
    """No route through every stop avoids the forbidden legs."""


class MissingExtraError(TspGeoError, ImportError):
    """An optional dependency is not installed."""


class PluginError(TspGeoError, RuntimeError):
    """A plugin failed to load, failed to run or gave an invalid answer."""


class TspGeoWarning(UserWarning):
    """The run goes on, but something deserves a look."""
