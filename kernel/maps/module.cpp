// The extension mrta_ros._maps_kernel. Its stub file documents it.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <stdexcept>

#include "maps/bottlenecks.hpp"
#include "maps/corners.hpp"
#include "maps/flood.hpp"
#include "maps/grow.hpp"
#include "maps/sight.hpp"
#include "maps/trace.hpp"
#include "numpy_version.hpp"

namespace py = pybind11;
using namespace pybind11::literals;

namespace maps {
namespace {

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

void check_grid(const py::array& grid) {
  if (grid.ndim() != 2 || grid.size() == 0 || grid.size() >= 1 << 29)
    throw std::invalid_argument("a grid needs two dimensions, and 1 to 2^29 cells");
}

template <typename T>
const T* layer_of(const std::optional<Array<T>>& layer, const py::array& grid) {
  if (!layer) return nullptr;
  if (layer->ndim() != 2 || layer->shape(0) != grid.shape(0) || layer->shape(1) != grid.shape(1))
    throw std::invalid_argument("a layer differs from the grid in shape");
  return layer->data();
}

Poll polling(const py::function& poll) {
  return [&poll] {
    py::gil_scoped_acquire locked;
    poll();
  };
}

struct Graph {
  explicit Graph(Lattice moves) : lattice(std::move(moves)), corners(CornerGraph::of(lattice)) {}

  std::size_t search_bytes() const {
    return corners ? CornerSearch::bytes(*corners) : Flood::bytes(lattice);
  }
  std::unique_ptr<Search> new_search() const {
    if (corners) return std::make_unique<CornerSearch>(*corners);
    return std::make_unique<Flood>(lattice);
  }

  const Lattice lattice;
  const std::unique_ptr<CornerGraph> corners;
};

std::shared_ptr<Graph> make_graph(const Array<bool>& blocked, bool diagonals,
                                  const std::optional<Array<std::uint16_t>>& pace,
                                  const std::vector<double>& slowness,
                                  const std::optional<Array<std::uint8_t>>& banned) {
  check_grid(blocked);
  const auto* paces = layer_of(pace, blocked);
  const auto* bans = layer_of(banned, blocked);
  const int height = blocked.shape(0), width = blocked.shape(1);
  py::gil_scoped_release unlocked;
  return std::make_shared<Graph>(
      Lattice(height, width, blocked.data(), diagonals, paces, slowness, bans));
}

class Searcher {
 public:
  explicit Searcher(std::shared_ptr<Graph> graph)
      : graph_(std::move(graph)), search_(graph_->new_search()) {}

  Array<double> costs(std::int64_t root, const Array<std::int64_t>& ends, bool backwards,
                      const py::function& poll) {
    const std::vector<Cell> cells = checked(ends);
    Array<double> result({std::size_t{2}, cells.size()});
    double* out = result.mutable_data();
    {
      py::gil_scoped_release unlocked;
      for (const Cost& cost : search_->costs(checked(root), cells, backwards, polling(poll))) {
        out[cells.size()] = in_cells(cost.length);
        *out++ = in_cells(cost.time);
      }
    }
    return result;
  }

  std::vector<Path> paths(const Array<std::int64_t>& origins, std::int64_t goal) {
    const std::vector<Cell> cells = checked(origins);
    py::gil_scoped_release unlocked;
    const std::vector<Cost> costs = search_->costs(checked(goal), cells, true, [] {});
    std::vector<Path> result(cells.size());
    for (std::size_t i = 0; i < cells.size(); ++i)
      if (costs[i].time < kNoWay)
        result[i] = graph_->lattice.straighten(search_->path_from(cells[i]));
    return result;
  }

 private:
  static double in_cells(Ticks ticks) {
    if (ticks >= kNoWay) return std::numeric_limits<double>::infinity();
    return static_cast<double>(ticks) / kStraight;
  }

  Cell checked(std::int64_t cell) const {
    if (cell < 0 || cell >= graph_->lattice.size()) throw py::index_error("a cell is off the grid");
    return static_cast<Cell>(cell);
  }

  std::vector<Cell> checked(const Array<std::int64_t>& cells) const {
    std::vector<Cell> result(cells.size());
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = checked(cells.data()[i]);
    return result;
  }

  std::shared_ptr<Graph> graph_;
  std::unique_ptr<Search> search_;
};

Array<std::int64_t> traced(const Array<double>& points, int height, int width) {
  if (points.ndim() != 2 || points.shape(1) != 2)
    throw std::invalid_argument("points need a column and a row each");
  const auto at = points.unchecked<2>();
  std::vector<std::int64_t> found;
  for (py::ssize_t i = 0; i + 1 < points.shape(0); ++i)
    trace({at(i, 0), at(i, 1)}, {at(i + 1, 0), at(i + 1, 1)}, height, width,
          [&](int row, int column, double, double) {
            found.insert(found.end(), {row, column, i});
            return true;
          });
  return Array<std::int64_t>({found.size() / 3, std::size_t{3}}, found.data());
}

Array<bool> grown(const Array<bool>& blocked, const std::vector<int>& reach) {
  check_grid(blocked);
  Array<bool> result({blocked.shape(0), blocked.shape(1)});
  bool* out = result.mutable_data();
  {
    py::gil_scoped_release unlocked;
    grow(blocked.shape(0), blocked.shape(1), blocked.data(), reach, out);
  }
  return result;
}

Array<bool> sighted(const Array<std::uint8_t>& densities, const Array<float>& tops, Position from,
                    int density, double depth, const Array<double>& ends) {
  check_grid(densities);
  if (ends.ndim() != 2 || ends.shape(1) != 3)
    throw std::invalid_argument("ends need a column, a row and a height each");
  const Scene scene{static_cast<int>(densities.shape(0)), static_cast<int>(densities.shape(1)),
                    densities.data(), layer_of<float>(tops, densities)};
  const auto at = ends.unchecked<2>();
  Array<bool> result(ends.shape(0));
  bool* out = result.mutable_data();
  {
    py::gil_scoped_release unlocked;
    for (py::ssize_t i = 0; i < at.shape(0); ++i)
      out[i] = in_sight(scene, from, {at(i, 0), at(i, 1), at(i, 2)}, density, depth);
  }
  return result;
}

py::tuple widest_ways(const Array<bool>& obstacles, const Array<bool>& passable,
                      const Array<bool>& narrow, bool diagonals, std::int64_t root) {
  check_grid(obstacles);
  if (root < 0 || root >= obstacles.size()) throw py::index_error("a cell is off the grid");
  const bool* passables = layer_of<bool>(passable, obstacles);
  const bool* narrows = layer_of<bool>(narrow, obstacles);
  Array<std::int32_t> indices({obstacles.shape(0), obstacles.shape(1)});
  std::int32_t* out = indices.mutable_data();
  std::vector<std::int64_t> found;
  {
    py::gil_scoped_release unlocked;
    for (const auto& [squared, cell] :
         bottlenecks(obstacles.shape(0), obstacles.shape(1), obstacles.data(), passables, narrows,
                     diagonals, static_cast<Cell>(root), out))
      found.insert(found.end(), {cell, squared});
  }
  return py::make_tuple(indices,
                        Array<std::int64_t>({found.size() / 2, std::size_t{2}}, found.data()));
}

}  // namespace
}  // namespace maps

PYBIND11_MODULE(_maps_kernel, module) {
  require_usable_numpy();
  using namespace maps;
  module.attr("MAX_SLOWNESS") = kMaxSlowness;
  module.attr("HAIR") = kHair;
  py::class_<Graph, std::shared_ptr<Graph>>(module, "Graph")
      .def(py::init(&make_graph), "blocked"_a, "diagonals"_a, "pace"_a = py::none(),
           "slowness"_a = std::vector<double>{}, "banned"_a = py::none())
      .def_property_readonly("weighted", [](const Graph& g) { return g.lattice.weighted(); })
      .def_property_readonly("directed", [](const Graph& g) { return g.lattice.directed(); })
      .def_property_readonly("skips_open_ground", [](const Graph& g) { return !!g.corners; })
      .def_property_readonly("search_bytes", &Graph::search_bytes);
  py::class_<Searcher>(module, "Searcher")
      .def(py::init<std::shared_ptr<Graph>>(), py::arg("graph").none(false))
      .def("costs", &Searcher::costs, "root"_a, "ends"_a, "backwards"_a, "poll"_a)
      .def("paths", &Searcher::paths, "origins"_a, "goal"_a);
  module.def("trace", &traced, "points"_a, "height"_a, "width"_a);
  module.def("grow", &grown, "blocked"_a, "reach"_a);
  module.def("in_sight", &sighted, "densities"_a, "tops"_a, "origin"_a, "density"_a, "depth"_a,
             "ends"_a);
  module.def("bottlenecks", &widest_ways, "obstacles"_a, "passable"_a, "narrow"_a, "diagonals"_a,
             "root"_a);
}
