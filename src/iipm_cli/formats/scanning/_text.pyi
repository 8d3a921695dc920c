# This module is used only by other compiled modules.
