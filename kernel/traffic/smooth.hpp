// From the corners of a graph to paths at any angle.
#pragma once

#include "traffic/search.hpp"

namespace traffic {

// A path with the same ends that is quicker, or farther from the walls, and has few corners.
Path smoothed(const Roadmap& roadmap, const Mover& mover, Path path);

// The same for a trajectory, which still keeps clear of the others and arrives no later.
Trajectory smoothed(const Roadmap& roadmap, const Mover& mover, const Errand& errand,
                    const Trajectory& trajectory);

}  // namespace traffic
