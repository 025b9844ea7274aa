from .celestial.graph import sky as sky
from .celestial.systems import add_equinox as add_equinox
from .earth.orientation import EarthOrientation as EarthOrientation
from .earth.site import Site as Site
from .earth.time import Time as Time
from .earth.weather import Weather as Weather
