// The cells that a line crosses.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace maps {

constexpr double kHair = 1e-6;  // less than this share of a cell is rounding, not an overlap

using Vector = std::array<double, 2>;  // a column and a row, with fractions

// Calls `visit(row, column, enters, leaves)` for each cell of the grid whose inside the line
// crosses, in order, with the shares of the way between which it does. Stops if that returns false.
template <typename Visit>
bool trace(Vector from, Vector to, int height, int width, Visit visit) {
  const Vector size{static_cast<double>(width), static_cast<double>(height)};
  const Vector span{to[0] - from[0], to[1] - from[1]};
  if (!std::isfinite(span[0]) || !std::isfinite(span[1])) return false;
  // The next grid line on each axis, and the share of the way at which it is crossed.
  Vector line;
  const auto crossing = [&](int axis) {
    if (span[axis] == 0 || line[axis] < 0 || line[axis] > size[axis]) return 1.0;
    return std::min(1.0, (line[axis] - from[axis]) / span[axis]);
  };
  for (const int axis : {0, 1})
    line[axis] = span[axis] > 0 ? std::max(0.0, std::ceil(from[axis]))
                                : std::min(size[axis], std::floor(from[axis]));
  const auto inside = [&](double value, int axis) {
    return value > 0 && value < size[axis] && std::abs(value - std::round(value)) > kHair;
  };
  for (double share = 0; share < 1;) {
    const int axis = crossing(1) < crossing(0);
    const double next = crossing(axis), middle = (share + next) / 2;
    const double column = from[0] + middle * span[0], row = from[1] + middle * span[1];
    if (inside(column, 0) && inside(row, 1) &&
        !visit(static_cast<int>(row), static_cast<int>(column), share, next))
      return false;
    line[axis] += span[axis] > 0 ? 1 : -1;
    share = next;
  }
  return true;
}

}  // namespace maps
