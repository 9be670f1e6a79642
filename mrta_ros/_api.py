"""Where each public name lives."""

from mrta_ros.formats.map_files import load_map as load_map
from mrta_ros.formats.mission_file import load_mission as load_mission
from mrta_ros.formats.plan_file import load_plan as load_plan
from mrta_ros.formats.plan_file import plan_to_dict as plan_to_dict
from mrta_ros.model.errors import Cancelled as Cancelled
from mrta_ros.model.errors import InputError as InputError
from mrta_ros.model.grid import Grid as Grid
from mrta_ros.model.grid import MapLayers as MapLayers
from mrta_ros.model.mission import AlarmRule as AlarmRule
from mrta_ros.model.mission import Charger as Charger
from mrta_ros.model.mission import CostMatrix as CostMatrix
from mrta_ros.model.mission import Datum as Datum
from mrta_ros.model.mission import Flight as Flight
from mrta_ros.model.mission import Mission as Mission
from mrta_ros.model.mission import Point as Point
from mrta_ros.model.mission import Robot as Robot
from mrta_ros.model.mission import Site as Site
from mrta_ros.model.mission import SpeedMask as SpeedMask
from mrta_ros.model.mission import Zone as Zone
from mrta_ros.model.plan import Plan as Plan
from mrta_ros.planning.api import plan as plan
