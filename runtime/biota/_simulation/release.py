"""Which Biota this is. Runs from two releases are never mixed."""

from biotac import __version__
from biotac.build.library import IMPORTED_PACKAGE

# Two checkouts can share a version number and still write different kernels.
RELEASE = f"{__version__} (compiler {IMPORTED_PACKAGE[:8]})"
