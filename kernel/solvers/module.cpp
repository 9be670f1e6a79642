// The Python face of the solvers' kernel. mrta_ros/_solvers_kernel.pyi documents it.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "numpy_version.hpp"
#include "solvers/anneal.hpp"
#include "solvers/exact.hpp"
#include "solvers/tree_bound.hpp"

namespace py = pybind11;
using namespace mrta::solvers;
using namespace pybind11::literals;

namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style>;
using GeneArrays = std::tuple<Array<int>, Array<int>, Array<Mask>>;
using VehicleFields = std::tuple<Array<double>, Array<double>, int, int, double, double, double,
                                 double, double, double, double, double>;

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& items) {
  return Array<T>(static_cast<py::ssize_t>(items.size()), items.data());
}

template <class Work>
auto without_gil(Work work) {
  py::gil_scoped_release released;
  return work();
}

// An instance, with the arrays that it points into.
struct Handle {
  std::vector<VehicleFields> fields;
  Instance instance;
};

Objective objective_named(const std::string& name) {
  require(name == "minsum" || name == "minmax" || name == "soonest", "no such objective");
  return name == "minsum" ? Objective::kMinSum
                          : name == "minmax" ? Objective::kMinMax : Objective::kSoonest;
}

Handle make_instance(const std::string& objective_name, std::vector<VehicleFields> fields,
                     const Array<Mask>& needs, const Array<Mask>& able, const Array<double>& dwell,
                     const Array<double>& durations, const Array<double>& priority,
                     const Array<double>& opens, const Array<double>& closes, bool neighbours) {
  const Objective objective = objective_named(objective_name);
  const py::ssize_t sites = needs.size();
  require(able.size() == sites * static_cast<py::ssize_t>(fields.size()) &&
              dwell.size() == sites && priority.size() == sites && opens.size() == sites &&
              closes.size() == sites,
          "the arrays differ in their number of sites");
  require(!durations.size() ||
              (durations.ndim() == 2 && durations.shape(0) == sites && durations.shape(1) <= 64),
          "durations lacks a row for each site, or has more than 64 columns");
  std::vector<Vehicle> vehicles;
  for (const auto& [time, energy, start, end, time_scale, energy_scale, elapsed, first_limit,
                    later_limit, recharge_time, stay_drain, home_by] : fields) {
    const auto table = [&, last = std::max(start, end)](const Array<double>& array) {
      require(array.ndim() == 2 && array.shape(0) == array.shape(1) && array.shape(0) >= sites &&
                  array.shape(0) > last,
              "a cost table is not square, or lacks a node");
      return Table{array.data(), static_cast<std::size_t>(array.shape(0))};
    };
    require(start >= 0 && end >= 0, "a start or end node is negative");
    vehicles.push_back({table(objective == Objective::kMinSum ? energy : time), table(energy),
                        table(time), start, end, time_scale, energy_scale, elapsed, first_limit,
                        later_limit, recharge_time, stay_drain, home_by});
  }
  const Sites wanted{to_vector(needs),    to_vector(dwell), to_vector(durations),
                     to_vector(priority), to_vector(opens), to_vector(closes)};
  const Mask* masks = able.data();
  Instance instance =
      without_gil([&] { return Instance(objective, vehicles, wanted, masks, neighbours); });
  return {std::move(fields), std::move(instance)};
}

Genes read_genes(const Instance& instance, const GeneArrays& arrays) {
  Genes genes{to_vector(std::get<0>(arrays)), to_vector(std::get<1>(arrays)),
              to_vector(std::get<2>(arrays))};
  require(genes.route.size() == genes.site.size() && genes.site.size() == genes.taken.size(),
          "the arrays of a genome differ in length");
  for (std::size_t i = 0; i < genes.site.size(); ++i)
    require(genes.route[i] >= 0 && instance.vehicle_count() > 0 && genes.site[i] >= 0 &&
                genes.site[i] < instance.site_count(),
            "a gene names a route or a site that does not exist");
  return genes;
}

void require_open(const Instance& instance, const std::vector<int>& sites) {
  for (int site : sites)
    require(site >= 0 && site < instance.site_count() && instance.doable[site],
            "a site has nothing to do, or does not exist");
}

py::tuple write_genes(const Genes& genes) {
  return py::make_tuple(to_array(genes.route), to_array(genes.site), to_array(genes.taken));
}

py::tuple write_outcome(const Outcome& outcome) {
  const Score& score = outcome.score;
  return py::make_tuple(write_genes(outcome.genes),
                        py::make_tuple(score.lost, score.cost, score.secondary));
}

py::tuple py_repair(const Handle& self, const GeneArrays& arrays) {
  const Genes genes = read_genes(self.instance, arrays);
  return write_outcome(without_gil([&] { return repair(self.instance, genes); }));
}

py::object py_anneal(const Handle& self, const GeneArrays& arrays, const StopFlag& stop,
                     std::uint64_t seed, long steps, std::pair<double, double> temperatures,
                     std::pair<int, int> squarings, bool strict, double loss, double deadline,
                     std::vector<int> focus, const std::vector<GeneArrays>& donors) {
  const Genes genes = read_genes(self.instance, arrays);
  require_open(self.instance, focus);
  Schedule schedule{seed, steps, temperatures.first, temperatures.second, squarings.first,
                    squarings.second, strict, loss, deadline, std::move(focus), {}};
  for (const auto& donor : donors) schedule.donors.push_back(read_genes(self.instance, donor));
  const auto outcome = without_gil([&] { return anneal(self.instance, genes, schedule, stop); });
  return outcome ? py::object(write_outcome(*outcome)) : py::none();
}

py::tuple py_solve_exactly(const Handle& self, std::tuple<double, double, double> to_beat,
                           long branch_limit, const StopFlag& stop) {
  const Score score{std::get<0>(to_beat), std::get<1>(to_beat), std::get<2>(to_beat)};
  const Proof proof =
      without_gil([&] { return solve_exactly(self.instance, score, branch_limit, stop); });
  return py::make_tuple(proof.genes ? py::object(write_genes(*proof.genes)) : py::none(),
                        proof.branches, proof.finished);
}

Array<double> py_shortest_ways(const Handle& self, std::size_t vehicle, bool energy,
                               const std::vector<int>& sources, bool backwards) {
  const Vehicle& chosen = self.instance.vehicles.at(vehicle);
  const Table& table = energy ? chosen.drain : chosen.length;
  for (int source : sources)
    require(static_cast<std::size_t>(source) < table.size, "a source is not in the table");
  return to_array(without_gil(
      [&] { return shortest_ways(table, self.instance.site_count(), sources, backwards); }));
}

double py_tree_bound(const Handle& self, const StopFlag& stop, const Array<int>& sites,
                     const std::vector<std::pair<std::size_t, double>>& scales,
                     const Array<double>& leave, const Array<double>& arrive,
                     const Array<double>& offsets, const Array<double>& divisors) {
  Coverage coverage{to_vector(sites),  {}, to_vector(leave), to_vector(arrive),
                    to_vector(offsets), to_vector(divisors)};
  for (const auto& [vehicle, scale] : scales)
    coverage.tables.emplace_back(self.instance.vehicles.at(vehicle).length, scale);
  require(sites.size() && sites.size() == leave.size() && sites.size() == arrive.size() &&
              offsets.size() && offsets.size() == divisors.size() && !scales.empty(),
          "an array is empty, or differs in length from its partner");
  require_open(self.instance, coverage.sites);
  return without_gil([&] { return tree_bound(self.instance, coverage, stop); });
}

}  // namespace

PYBIND11_MODULE(_solvers_kernel, module) {
  require_usable_numpy();
  module.attr("EXACT_SITES") = kExactSites;
  module.attr("EXACT_VEHICLES") = kExactVehicles;

  py::class_<StopFlag>(module, "StopFlag")
      .def(py::init<>())
      .def("set", [](StopFlag& self) { self.raised = true; })
      .def("is_set", [](const StopFlag& self) { return static_cast<bool>(self); });

  py::class_<Handle>(module, "Instance")
      .def(py::init(&make_instance), "objective"_a, "vehicles"_a, "needs"_a, "able"_a, "dwell"_a,
           "durations"_a, "priority"_a, "opens"_a, "closes"_a, "neighbours"_a = true)
      .def("repair", &py_repair, "genes"_a)
      .def("anneal", &py_anneal, "genes"_a, "stop"_a, py::kw_only(), "seed"_a, "steps"_a,
           "temperatures"_a, "squarings"_a, "strict"_a, "loss"_a, "deadline"_a, "focus"_a,
           "donors"_a = py::tuple())
      .def("solve_exactly", &py_solve_exactly, "to_beat"_a, "branch_limit"_a, "stop"_a)
      .def("shortest_ways", &py_shortest_ways, "vehicle"_a, "energy"_a, "sources"_a,
           "backwards"_a)
      .def("tree_bound", &py_tree_bound, "stop"_a, py::kw_only(), "sites"_a, "scales"_a,
           "leave"_a, "arrive"_a, "offsets"_a, "divisors"_a);
}
