// Dynamic programming over subsets (Held and Karp): one robot's best tours of every set of sites.
#pragma once

#include "solvers/instance.hpp"

namespace mrta::solvers {

using Subset = std::uint32_t;

// In the tables' units, and `time` without the stays.
// Where time and energy differ, a set has several tours that are worth keeping.
struct Tour {
  double time, drain;
};

// Lists of tours, each sorted by rising time and so by falling drain.
class Fronts {
 public:
  // Adds the next list: those of `tours` that no other beats in both ways.
  void add(std::vector<Tour>& tours);
  const Tour* begin(std::size_t list) const { return tours_.data() + starts_[list]; }
  const Tour* end(std::size_t list) const { return tours_.data() + starts_[list + 1]; }

 private:
  std::vector<Tour> tours_;
  std::vector<std::uint32_t> starts_{0};
};

// For each subset of `sites`, the tours within the battery. Incomplete if stopped.
Fronts tours_of_subsets(const Instance& instance, int vehicle, const std::vector<int>& sites,
                        const StopFlag& stop);

// The order in which `tour`, which came from tours_of_subsets, visits all of `sites`.
std::vector<int> order_of_tour(const Instance& instance, int vehicle,
                               const std::vector<int>& sites, Tour tour);

}  // namespace mrta::solvers
