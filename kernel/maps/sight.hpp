// Lines of sight over a grid.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "maps/trace.hpp"

namespace maps {

using Position = std::array<double, 3>;  // a column, a row and a height, in cells

struct Scene {
  int height, width;
  const std::uint8_t* density;  // of each cell below its top; above that it is 0
  const float* tops;

  int density_at(int row, int column, double z) const {
    return z < tops[row * width + column] - kHair ? density[row * width + column] : 0;
  }
};

// Whether a line that begins in `density` never enters anything denser than what it is in, and is
// out of all that is denser than 1 within `depth`.
inline bool in_sight(const Scene& scene, Position from, Position to, int density, double depth) {
  const double rise = to[2] - from[2];
  const double length = std::hypot(to[0] - from[0], to[1] - from[1], rise);
  int last_row = -1, last_column = -1;
  const auto passes = [&](int row, int column, double enters, double leaves) {
    const double z_in = from[2] + enters * rise, z_out = from[2] + leaves * rise;
    // Two cells that touch at a corner are a wall too.
    if (last_row >= 0 && row != last_row && column != last_column &&
        scene.density_at(row, last_column, z_in) > density &&
        scene.density_at(last_row, column, z_in) > density)
      return false;
    const int met = scene.density_at(row, column, std::min(z_in, z_out));
    if (met > density) return false;
    density = scene.density_at(row, column, z_out);
    if (density < met) leaves = (scene.tops[row * scene.width + column] - from[2]) / rise;
    last_row = row;
    last_column = column;
    return met <= 1 || leaves * length <= depth;
  };
  return trace({from[0], from[1]}, {to[0], to[1]}, scene.height, scene.width, passes);
}

}  // namespace maps
