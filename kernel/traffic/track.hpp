// Where other robots are, and when that is in a robot's way.
//
// Two robots keep a gap. If they begin nearer than that, only one of them may move, and only so
// that their distance does not fall.
#pragma once

#include "traffic/geometry.hpp"

namespace traffic {

// A robot that `moves` goes evenly from `from` to `to`. Any other may be anywhere between them.
struct Piece {
  Vec from, to;
  double begins, ends, radius;
  bool moves;

  // Judged by the box round it, at any height.
  bool may_be_near(Vec point, double reach) const {
    reach += radius;
    return point.x + reach >= std::min(from.x, to.x) && point.x - reach <= std::max(from.x, to.x) &&
           point.y + reach >= std::min(from.y, to.y) && point.y - reach <= std::max(from.y, to.y);
  }
  bool is_near(Vec point, double reach) const {
    return may_be_near(point, reach) && distance(point, from, to) < reach + radius;
  }
  // When a robot of this radius must not stand at a point.
  Span bars_standing(Vec point, double other_radius) const;
  // When it must not set off from a, to be at b after `duration`.
  Span bars_leaving(Vec a, Vec b, double duration, double other_radius) const;
};

using Pieces = std::vector<Piece>;

// With `stays`, the robot is at the last point for ever.
Pieces follow(const Trajectory& trajectory, double radius, bool stays);

// Each segment is held from the beginning of time until the time of its end.
Pieces hold(const Trajectory& trajectory, double radius);

// Whether any two pieces break the rule, by more than rounding.
bool meet(const Pieces& some, const Pieces& others);

}  // namespace traffic
