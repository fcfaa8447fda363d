"""Site files, units and tables. The names exported here are the stable interface."""

from surgewatch_config.errors import InputError
from surgewatch_config.load import bundled_sites, load_site
from surgewatch_config.saved_calibration import save_calibration
from surgewatch_config.schema.site import Site

__all__ = ["InputError", "Site", "bundled_sites", "load_site", "save_calibration"]
