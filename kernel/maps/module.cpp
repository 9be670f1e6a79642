// The extension mrta_ros._maps_kernel. Its stub file documents it.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <memory>
#include <optional>
#include <stdexcept>

#include "maps/corners.hpp"
#include "maps/flood.hpp"
#include "maps/grow.hpp"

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

// The entries of several places, one place after another.
struct Places {
  std::vector<Cell> cells;
  std::vector<Cost> costs;
  std::vector<std::size_t> firsts{0};

  std::size_t size() const { return firsts.size() - 1; }

  // The entry by which a place is best reached, and the whole cost.
  Entry best(std::size_t place, const std::vector<Cost>& found) const {
    Entry best{-1, {}};
    for (std::size_t i = firsts[place]; i < firsts[place + 1]; ++i)
      if (found[i].time < kNoWay && found[i] + costs[i] < best.cost)
        best = {cells[i], found[i] + costs[i]};
    return best;
  }
};

class Searcher {
 public:
  explicit Searcher(std::shared_ptr<Graph> graph)
      : graph_(std::move(graph)), search_(graph_->new_search()) {}

  Array<double> costs(const Array<double>& root, const Array<double>& ends, bool backwards,
                      const py::function& poll) {
    const Places from = read(root), to = read(ends);
    if (from.size() != 1) throw std::invalid_argument("a search has one root");
    std::vector<Entry> roots;
    for (std::size_t i = 0; i < from.cells.size(); ++i)
      roots.push_back({from.cells[i], from.costs[i]});
    Array<double> result({std::size_t{2}, to.size()});
    double* out = result.mutable_data();
    {
      py::gil_scoped_release unlocked;
      const std::vector<Cost> found = search_->costs(roots, to.cells, backwards, polling(poll));
      for (std::size_t place = 0; place < to.size(); ++place) {
        const Cost cost = to.best(place, found).cost;
        out[place] = in_cells(cost.time);
        out[place + to.size()] = in_cells(cost.length);
      }
    }
    return result;
  }

  std::vector<Path> paths(const Array<double>& origins, Cell goal, const py::function& poll) {
    const Places from = read(origins);
    const std::vector<Entry> roots{{checked(goal), {0, 0}}};
    py::gil_scoped_release unlocked;
    const std::vector<Cost> found = search_->costs(roots, from.cells, true, polling(poll));
    std::vector<Path> result(from.size());
    for (std::size_t place = 0; place < from.size(); ++place)
      if (const Cell cell = from.best(place, found).cell; cell >= 0)
        result[place] = graph_->lattice.straighten(search_->path_from(cell));
    return result;
  }

 private:
  static double in_cells(Ticks ticks) {
    if (ticks >= kNoWay) return std::numeric_limits<double>::infinity();
    return static_cast<double>(ticks) / kStraight;
  }

  static Ticks in_ticks(double cells) {
    if (!(cells >= 0 && cells < 1e10)) throw std::invalid_argument("a cost is out of range");
    return std::llround(cells * kStraight);
  }

  Cell checked(double cell) const {
    if (!(cell >= 0 && cell < graph_->lattice.size()))
      throw py::index_error("a cell is off the grid");
    return static_cast<Cell>(cell);
  }

  Places read(const Array<double>& array) const {
    if (array.ndim() != 3 || array.shape(1) == 0 || array.shape(2) != 3)
      throw std::invalid_argument("places need the shape (places, entries, 3)");
    const auto values = array.unchecked<3>();
    Places places;
    for (py::ssize_t i = 0; i < array.shape(0); ++i) {
      for (py::ssize_t j = 0; j < array.shape(1) && (j == 0 || values(i, j, 0) >= 0); ++j) {
        places.cells.push_back(checked(values(i, j, 0)));
        places.costs.push_back({in_ticks(values(i, j, 1)), in_ticks(values(i, j, 2))});
      }
      places.firsts.push_back(places.cells.size());
    }
    return places;
  }

  std::shared_ptr<Graph> graph_;
  std::unique_ptr<Search> search_;
};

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

}  // namespace
}  // namespace maps

PYBIND11_MODULE(_maps_kernel, module) {
  using namespace maps;
  module.attr("MAX_SLOWNESS") = kMaxSlowness;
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
      .def("paths", &Searcher::paths, "origins"_a, "goal"_a, "poll"_a);
  module.def("grow", &grown, "blocked"_a, "reach"_a);
}
