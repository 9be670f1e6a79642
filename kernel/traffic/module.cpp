// The extension mrta_ros._traffic_kernel. Its stub file documents it.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <stdexcept>

#include "numpy_version.hpp"
#include "traffic/smooth.hpp"

namespace py = pybind11;
using namespace pybind11::literals;

namespace traffic {
namespace {

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Xyz = std::array<double, 3>;
using Txyz = std::array<double, 4>;

struct Track {
  Pieces pieces;
};
using Tracks = std::vector<const Track*>;

Vec vec(const Xyz& point) {
  if (!std::isfinite(point[0] + point[1] + point[2]))
    throw std::invalid_argument("a point is not finite");
  return {point[0], point[1], point[2]};
}

Path path_of(const std::vector<Xyz>& points) {
  Path path;
  for (const Xyz& point : points) path.push_back(vec(point));
  return path;
}

Trajectory trajectory_of(const std::vector<Txyz>& points) {
  if (points.empty()) throw std::invalid_argument("a trajectory needs a point");
  Trajectory trajectory;
  for (const auto& [t, x, y, z] : points) trajectory.push_back({t, vec({x, y, z})});
  return trajectory;
}

py::list listed(const Trajectory& trajectory) {
  py::list points;
  for (const auto& [t, at] : trajectory) points.append(py::make_tuple(t, at.x, at.y, at.z));
  return points;
}

py::list listed(const Path& path) {
  py::list points;
  for (const Vec at : path) points.append(py::make_tuple(at.x, at.y, at.z));
  return points;
}

Pieces pieces_after(double time, const Tracks& tracks) {
  Pieces pieces;
  pieces.reserve(4 * tracks.size());
  for (const Track* track : tracks) {
    if (!track) throw std::invalid_argument("a track is None");
    for (const Piece& piece : track->pieces)
      if (piece.ends > time) pieces.push_back(piece);
  }
  return pieces;
}

std::vector<int> met(const Track& track, const Tracks& others) {
  std::vector<int> indices;
  for (int i = 0; i < int(others.size()); ++i) {
    if (!others[i]) throw std::invalid_argument("a track is None");
    if (meet(track.pieces, others[i]->pieces)) indices.push_back(i);
  }
  return indices;
}

template <typename T>
std::vector<T> layer_of(const std::optional<Array<T>>& layer, const py::array& grid) {
  if (!layer) return {};
  if (layer->size() != grid.size()) throw std::invalid_argument("a layer differs from the grid");
  return {layer->data(), layer->data() + layer->size()};
}

std::unique_ptr<Roadmap> make_roadmap(const Array<std::uint8_t>& floor, std::vector<double> heights,
                                      const std::optional<Array<float>>& slowness,
                                      const std::optional<Array<std::uint8_t>>& banned,
                                      double resolution, Xyz origin, double radius,
                                      double wanted_room, int block) {
  if (floor.ndim() != 2 || floor.size() == 0 || floor.size() >= 1 << 29)
    throw std::invalid_argument("a grid needs two dimensions, and 1 to 2^29 cells");
  if (heights.empty() || block < 1 || !(resolution > 0 && wanted_room > 0))
    throw std::invalid_argument("a roadmap needs a level, and sizes above 0");
  Field field{int(floor.shape(0)), int(floor.shape(1)), resolution, origin[0], origin[1],
              std::cos(origin[2]), std::sin(origin[2]), layer_of<std::uint8_t>(floor, floor),
              std::move(heights), layer_of(slowness, floor), layer_of(banned, floor), radius,
              wanted_room};
  py::gil_scoped_release unlocked;
  return std::make_unique<Roadmap>(std::move(field), block);
}

Network network_for(Roadmap& roadmap, const Mover& mover, const Additions& additions,
                    const Errand& errand) {
  Pieces fixed;
  for (const Piece& piece : errand.others)
    if (piece.ends == kForever && piece.begins <= errand.departure) fixed.push_back(piece);
  return Network(roadmap, mover, additions, std::move(fixed));
}

Trajectory explore(Roadmap& roadmap, const Mover& mover, Xyz start, std::optional<Xyz> goal,
                   const Additions& additions, const Errand& errand) {
  Network network = network_for(roadmap, mover, additions, errand);
  network.start = network.add(vec(start));
  if (goal) network.goal = network.add(vec(*goal));
  Trajectory found = search(network, mover, errand);
  // A node may stand in for an end that is a rounding error away.
  for (TimedPoint& point : found) {
    if (goal && same_place(point.place, vec(*goal))) point.place = vec(*goal);
    if (same_place(point.place, vec(start))) point.place = vec(start);
  }
  return found;
}

py::list find(Roadmap& roadmap, const Mover& mover, Xyz start, std::optional<Xyz> goal,
              const Additions& additions, const Errand& errand) {
  Trajectory found;
  {
    py::gil_scoped_release unlocked;
    found = explore(roadmap, mover, start, goal, additions, errand);
    if (!found.empty()) found = smoothed(roadmap, mover, errand, found);
  }
  return listed(found);
}

py::list shortest(Roadmap& roadmap, const Mover& mover, Xyz start, Xyz goal,
                  const Additions& additions) {
  Path path;
  {
    py::gil_scoped_release unlocked;
    Network network(roadmap, mover, additions, {});
    network.start = network.add(vec(start));
    network.goal = network.add(vec(goal));
    if (path = network.best_path(); !path.empty()) {
      // A node may stand in for an end that is a rounding error away.
      path.back() = vec(goal), path.front() = vec(start);
      path = smoothed(roadmap, mover, path);
    }
  }
  return listed(path);
}

py::list around(Roadmap& roadmap, const Mover& mover, Xyz start, std::size_t count) {
  Network network(roadmap, mover, {{}, {}, {start[2]}}, {});
  network.start = network.add(vec(start));
  Path places;
  for (const int node : network.spread(count)) places.push_back(network.place(node));
  return listed(places);
}

py::list along(Roadmap& roadmap, const Mover& mover, const std::vector<Xyz>& path,
               const Errand& errand) {
  if (path.empty()) throw std::invalid_argument("a path needs a point");
  Chain chain(roadmap, mover, path_of(path));
  return listed(simplified(search(chain, mover, errand)));
}

std::vector<bool> reaches(Roadmap& roadmap, const Mover& mover, Xyz start,
                          const std::vector<Xyz>& goals, const Additions& additions,
                          const Errand& errand) {
  py::gil_scoped_release unlocked;
  Network network = network_for(roadmap, mover, additions, errand);
  network.start = network.add(vec(start));
  std::vector<int> ends;
  for (const Xyz& goal : goals) ends.push_back(network.add(vec(goal)));
  return network.reaches(ends);
}

}  // namespace
}  // namespace traffic

PYBIND11_MODULE(_traffic_kernel, module) {
  require_usable_numpy();
  using namespace traffic;
  py::class_<Track>(module, "Track")
      .def_static(
          "following",
          [](const std::vector<Txyz>& points, double radius, bool stays) {
            return Track{follow(trajectory_of(points), radius, stays)};
          },
          "points"_a, "radius"_a, "stays"_a)
      .def_static(
          "holding",
          [](const std::vector<Txyz>& points, double radius) {
            return Track{hold(trajectory_of(points), radius)};
          },
          "points"_a, "radius"_a)
      .def("meets", [](const Track& a, const Track& b) { return meet(a.pieces, b.pieces); })
      .def("met", &met, "others"_a);
  py::class_<Mover>(module, "Mover")
      .def(py::init([](double radius, double speed, double climb_speed, double thrift,
                       bool shuns_walls, bool slants) {
             if (!(radius > 0 && speed > 0 && climb_speed > 0 && thrift >= 0))
               throw std::invalid_argument("a mover needs a radius and speeds above 0");
             return Mover{radius, speed, climb_speed, thrift, shuns_walls, slants};
           }),
           "radius"_a, "speed"_a, "climb_speed"_a, "thrift"_a, "shuns_walls"_a, "slants"_a);
  py::class_<Additions>(module, "Additions")
      .def(py::init([](const std::vector<Xyz>& guide, std::vector<Xyz> places,
                       std::vector<double> layers) {
             if (layers.empty()) throw std::invalid_argument("a search needs a layer");
             return Additions{path_of(guide), std::move(places), std::move(layers)};
           }),
           "guide"_a, "places"_a, "layers"_a);
  py::class_<Errand>(module, "Errand")
      .def(py::init([](const Tracks& others, double departure, double dwell, double limit,
                       const Tracks& clear_of, double opens) {
             return Errand{departure, dwell, limit, pieces_after(departure, others),
                           pieces_after(-kForever, clear_of), opens};
           }),
           "others"_a, "departure"_a = 0.0, "dwell"_a = 0.0, "limit"_a = kForever,
           "clear_of"_a = py::list(), "opens"_a = 0.0);
  py::class_<Roadmap>(module, "Roadmap")
      .def(py::init(&make_roadmap), "floor"_a, "heights"_a, "slowness"_a, "banned"_a,
           "resolution"_a, "origin"_a, "radius"_a, "wanted_room"_a, "block"_a)
      .def_property_readonly("spacing", &Roadmap::spacing)
      .def("shortest", &shortest, "mover"_a, "start"_a, "goal"_a, "additions"_a)
      .def("around", &around, "mover"_a, "start"_a, "count"_a)
      .def("along", &along, "mover"_a, "path"_a, "errand"_a)
      .def("find", &find, "mover"_a, "start"_a, "goal"_a, "additions"_a, "errand"_a)
      .def("reaches", &reaches, "mover"_a, "start"_a, "goals"_a, "additions"_a, "errand"_a);
}
