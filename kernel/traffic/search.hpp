// Safe-interval path planning (Phillips and Likhachev, 2011), in continuous time.
#pragma once

#include "traffic/graph.hpp"

namespace traffic {

// A robot sets off no sooner than `departure`. It stays at its goal for `dwell`, which may be for
// ever, and begins no sooner than the goal `opens`. Without a goal, any place will do that is
// `clear_of` some pieces. Ways that cost more than `limit` are of no use.
struct Errand {
  double departure, dwell, limit;
  Pieces others, clear_of;
  double opens = 0;

  double done_at(double arrival) const { return std::max(arrival, opens) + dwell; }
};

// Until the arrival, or empty if there is no way.
Trajectory search(Graph& graph, const Mover& mover, const Errand& errand);

// Without the points at which neither direction nor speed changes.
Trajectory simplified(const Trajectory& trajectory);

}  // namespace traffic
