// A Held-Karp bound on several trips that together visit a set of sites.
//
// j trips are a forest of j trees, j legs that leave a start and j that arrive at an end, with two
// legs at each site. That last rule is relaxed, and priced by a penalty for each site.
#pragma once

#include "solvers/instance.hpp"

namespace mrta::solvers {

struct Coverage {
  std::vector<int> sites;
  std::vector<std::pair<Table, double>> tables;  // A leg costs its least in any, times the scale.
  std::vector<double> leave, arrive;             // For each of `sites`.
  // j + 1 trips of total length L mean an objective of at least (L + offsets[j]) / divisors[j].
  std::vector<double> offsets, divisors;
};

// The least objective for any number of trips. Meaningless if stopped.
double tree_bound(const Instance& instance, const Coverage& coverage, const StopFlag& stop);

}  // namespace mrta::solvers
