// The local search: simulated annealing over ruin and recreate and over edge exchanges.
#pragma once

#include <optional>

#include "solvers/routes.hpp"

namespace mrta::solvers {

struct Schedule {
  std::uint64_t seed;
  long steps;
  double hot, cold;  // The first and last temperature, in mean legs.
  int first_squarings, last_squarings;  // See Prices.
  bool strict;        // Leave work undone rather than pass a battery on the way.
  double loss;        // What a mean task is worth while it is undone, in mean legs.
  double deadline;    // If finite: save energy, with every robot home by then.
  std::vector<int> focus;  // The sites to work around; all if empty.
  std::vector<Genes> donors;  // Solutions from which to take better legs first.
};

struct Outcome {
  Genes genes;
  Score score;
};

// Makes `genes` valid, and inserts what is missing where that costs least.
Outcome repair(const Instance& instance, const Genes& genes);

// The best valid solution met on the way from `genes`, which need not be valid. None if stopped.
std::optional<Outcome> anneal(const Instance& instance, const Genes& genes,
                              const Schedule& schedule, const StopFlag& stop);

}  // namespace mrta::solvers
