// Branch and bound over who visits each site, on the tours that the subset DP gives.
#pragma once

#include <optional>

#include "solvers/routes.hpp"

namespace mrta::solvers {

constexpr int kExactSites = 18;
constexpr int kExactVehicles = 10;

struct Proof {
  std::optional<Genes> genes;  // None unless something beats the score that was given.
  long branches;
  bool finished;
};

// Looks at no more than `branch_limit` branches. Robots make one trip each.
Proof solve_exactly(const Instance& instance, Score to_beat, long branch_limit,
                    const StopFlag& stop);

}  // namespace mrta::solvers
