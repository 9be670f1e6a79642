"""Plan inspection missions for a fleet of robots with different sensors."""

from pkgutil import extend_path

# In a checkout the source folder comes first, and must not hide the kernels and the messages.
__path__ = extend_path(__path__, __name__)
