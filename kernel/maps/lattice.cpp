#include "maps/lattice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <stdexcept>

namespace maps {

Lattice::Lattice(int height, int width, const bool* blocked, bool diagonals,
                 const std::uint16_t* pace, const std::vector<double>& slowness,
                 const std::uint8_t* banned)
    : height_(height), width_(width), diagonals_(diagonals), neighbours_(size()) {
  for (int move = 0; move < 8; ++move) offsets_[move] = kRowStep[move] * width + kColumnStep[move];

  // Three rows with a closed border, so that no move leaves the grid.
  std::vector<std::uint8_t> below(width + 2), here(width + 2), above(width + 2);
  const auto read_row = [&](int row, std::uint8_t* open) {
    if (row == height) return void(std::fill_n(open + 1, width, 0));
    const auto* closed = reinterpret_cast<const std::uint8_t*>(blocked) + row * width;
    for (int column = 0; column < width; ++column) open[column + 1] = closed[column] ? 0 : 0xFF;
  };
  read_row(0, here.data());
  const std::uint8_t kinds = diagonals ? 0xFF : 0x55;
  for (int row = 0; row < height; ++row) {
    read_row(row + 1, above.data());
    const std::uint8_t *up = above.data(), *level = here.data(), *down = below.data();
    std::uint8_t* exits = &neighbours_[row * width];
    for (int c = 0; c < width; ++c) {
      // A closed side also closes the diagonals beside it: no corner is cut.
      exits[c] = kinds & level[c + 1] & (level[c + 2] | 0x7C) & (up[c + 1] | 0xF1) &
                 (level[c] | 0xC7) & (down[c + 1] | 0x1F) & (up[c + 2] | 0xFD) & (up[c] | 0xF7) &
                 (down[c] | 0xDF) & (down[c + 2] | 0x7F);
    }
    below.swap(here);
    here.swap(above);
  }
  if (banned) ban_moves(banned);
  if (!pace) return;

  pace_.assign(pace, pace + size());
  if (*std::max_element(pace_.begin(), pace_.end()) >= slowness.size())
    throw std::invalid_argument("a pace has no slowness");
  for (const double factor : slowness) {
    if (!(factor >= 1 && factor <= kMaxSlowness))
      throw std::invalid_argument("a slowness is out of range");
    half_times_.push_back(
        {std::llround(factor * (kStraight / 2)), std::llround(factor * (kDiagonal / 2))});
    longest_move_ = std::max(longest_move_, 2 * half_times_.back()[1]);
  }
}

void Lattice::ban_moves(const std::uint8_t* banned) {
  banned_.assign(banned, banned + size());
  entries_ = exits_ = neighbours_;
  const auto remove = [&](Cell from, int move) {
    exits_[from] &= ~(1 << move);
    entries_[from + offset(move)] &= ~(1 << opposite(move));
  };
  for (Cell cell = 0; cell < size(); ++cell) {
    if (!banned[cell]) continue;
    for (int move = 0; move < 8; ++move) {
      if (!(banned[cell] >> move & 1)) continue;
      if (allows(cell, move)) remove(cell, move);
      if (entries_[cell] >> opposite(move) & 1) remove(cell - offset(move), move);
    }
  }
}

bool Lattice::on_border(Cell cell) const {
  for (int move = 0; move < 8; ++move) {
    if (!joins(cell, move)) continue;
    const Cell next = cell + offset(move);
    if (banned(next) != banned(cell) || (weighted() && pace_[next] != pace_[cell])) return true;
  }
  return false;
}

Dogleg Lattice::dogleg(Cell from, Cell to) const {
  const int rows = to / width_ - from / width_, columns = to % width_ - from % width_;
  const int up = std::abs(rows), along = std::abs(columns);
  const int diagonal = rows >= 0 ? (columns >= 0 ? 1 : 3) : (columns >= 0 ? 7 : 5);
  const int straight = along >= up ? (columns >= 0 ? 0 : 4) : (rows >= 0 ? 2 : 6);
  return {diagonal, std::min(up, along), straight, std::abs(up - along)};
}

Ticks Lattice::time_along(Cell from, int move, int count) const {
  Ticks time = 0;
  for (; count > 0; --count, from += offset(move)) {
    if (!allows(from, move)) return kNoWay;
    time += time_of(from, move);
  }
  return time;
}

// Where a way of two straight runs that takes `time` turns, or -1 if there is none.
Cell Lattice::turning_point(Cell from, Cell to, Ticks time) const {
  const Dogleg way = dogleg(from, to);
  std::array<int, 2> move{way.diagonal_move, way.straight_move};
  std::array<int, 2> count{way.diagonal_count, way.straight_count};
  if (!diagonals_) {
    const int other = (2 * way.diagonal_move - way.straight_move) & 7;
    move[0] = other;
    count[1] += way.diagonal_count;
  }
  for (const int first : {0, 1}) {
    const Ticks before = time_along(from, move[first], count[first]);
    if (before > time) continue;
    const Cell turn = from + count[first] * offset(move[first]);
    if (before + time_along(turn, move[!first], count[!first]) == time) return turn;
  }
  return -1;
}

Path Lattice::straighten(const Path& path) const {
  if (path.size() < 3) return path;
  const auto open_length = [&](Cell from, Cell to) {
    const Dogleg way = dogleg(from, to);
    return diagonals_ ? way.length() : (2 * way.diagonal_count + way.straight_count) * kStraight;
  };
  const auto direction = [&](Cell from, Cell to) {
    const Dogleg run = dogleg(from, to);
    return run.diagonal_count ? run.diagonal_move : run.straight_move;
  };
  std::vector<Cost> spent{{0, 0}};
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Dogleg run = dogleg(path[i - 1], path[i]);
    const int count = run.diagonal_count + run.straight_count;
    const Ticks time = time_along(path[i - 1], direction(path[i - 1], path[i]), count);
    spent.push_back(spent.back() + Cost{time, run.length()});
  }

  Path result{path[0]};
  const auto go_to = [&](Cell cell) {
    const std::size_t n = result.size();
    if (cell == result.back()) return;
    if (n > 1 && direction(result[n - 2], result[n - 1]) == direction(result[n - 1], cell))
      result.pop_back();
    result.push_back(cell);
  };
  for (std::size_t i = 0, j; i + 1 < path.size(); i = j) {
    // Only a stretch that is as short as on open ground can be replaced by two runs.
    for (j = i + 1; j + 1 < path.size(); ++j)
      if (spent[j + 1].length - spent[i].length != open_length(path[i], path[j + 1])) break;
    for (; j > i + 2; --j) {
      const Cell turn = turning_point(path[i], path[j], spent[j].time - spent[i].time);
      if (turn < 0) continue;
      go_to(turn);
      break;
    }
    if (j == i + 2) j = i + 1;
    go_to(path[j]);
  }
  return result;
}

}  // namespace maps
