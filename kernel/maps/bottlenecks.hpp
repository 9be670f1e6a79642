// The widest way from one cell to every other, and where each of those ways is narrowest.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <queue>
#include <utility>
#include <vector>

#include "maps/lattice.hpp"

namespace maps {

// The squared distance from a cell to the nearest obstacle, worked out when it is asked for.
class Clearance {
 public:
  Clearance(int height, int width, const bool* obstacles)
      : width_(width), rows_away_(static_cast<std::size_t>(height) * width) {
    const Cell size = height * width;
    for (Cell cell = 0; cell < size; ++cell)
      rows_away_[cell] = obstacles[cell] ? 0 : cell < width ? kFar : one_beyond(cell - width);
    for (Cell cell = size - width - 1; cell >= 0; --cell)
      rows_away_[cell] = std::min(rows_away_[cell], one_beyond(cell + width));
  }

  std::int64_t squared(Cell cell) const {
    const int column = cell % width_;
    std::int64_t least = square(rows_away_[cell]);
    for (int step = 1; step < width_ && square(step) < least; ++step)
      for (const int side : {-step, step})
        if (column + side >= 0 && column + side < width_)
          least = std::min(least, square(step) + square(rows_away_[cell + side]));
    return least;
  }

 private:
  static constexpr std::uint16_t kFar = std::numeric_limits<std::uint16_t>::max();
  static std::int64_t square(std::int64_t value) { return value * value; }
  std::uint16_t one_beyond(Cell cell) const { return std::min<int>(kFar, rows_away_[cell] + 1); }

  int width_;
  std::vector<std::uint16_t> rows_away_;
};

using Bottleneck = std::pair<std::int64_t, Cell>;  // a squared clearance, and the cell that has it

// Floods the `passable` cells from `root`, the widest first. Only `narrow` cells are measured.
// Returns the bottlenecks in that order, and writes each cell's index among them, or -1.
inline std::vector<Bottleneck> bottlenecks(int height, int width, const bool* obstacles,
                                           const bool* passable, const bool* narrow,
                                           bool diagonals, Cell root, std::int32_t* indices) {
  constexpr std::int64_t kWide = std::numeric_limits<std::int64_t>::max();
  const Clearance clearance(height, width, obstacles);
  std::fill_n(indices, height * width, -1);
  std::vector<Bottleneck> found;
  std::priority_queue<Bottleneck> waiting;
  std::queue<Cell> front;
  for (waiting.emplace(kWide - 1, root); !waiting.empty();) {
    const auto [limit, neck] = found.emplace_back(waiting.top());
    const auto index = static_cast<std::int32_t>(found.size() - 1);
    waiting.pop();
    indices[neck] = index;
    for (front.push(neck); !front.empty(); front.pop()) {
      const Cell cell = front.front();
      const int row = cell / width, column = cell % width;
      for (int move = 0; move < 8; move += diagonals ? 1 : 2) {
        const int r = row + kRowStep[move], c = column + kColumnStep[move];
        if (r < 0 || r >= height || c < 0 || c >= width) continue;
        const Cell next = r * width + c;
        if (indices[next] >= 0 || !passable[next]) continue;
        if (!passable[r * width + column] || !passable[row * width + c]) continue;
        indices[next] = index;
        const std::int64_t room = narrow[next] ? clearance.squared(next) : kWide;
        // An equal one waits too, or a door would be blamed on any cell that is as near a wall.
        if (room > limit) {
          front.push(next);
        } else {
          waiting.emplace(room, next);
        }
      }
    }
  }
  return found;
}

}  // namespace maps
