// A grid as a graph: which moves each cell allows, and what they cost.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

namespace maps {

using Cell = std::int32_t;  // row * width + column
using Path = std::vector<Cell>;  // the corners of a path; empty if there is none

// Costs are integers, so that a sum does not depend on its order: a search from either end gives
// the very same cost, and equal paths are known to be equal.
using Ticks = std::int64_t;
constexpr Ticks kNoWay = std::numeric_limits<Ticks>::max() / 2;
// Their ratio is a convergent of the square root of two, good to 1e-15.
constexpr Ticks kStraight = 2 * 15994428;
constexpr Ticks kDiagonal = 2 * 22619537;
constexpr double kMaxSlowness = 1e4;

// Anticlockwise from east, so odd moves are diagonal.
constexpr std::array<int, 8> kRowStep{0, 1, 1, 1, 0, -1, -1, -1};
constexpr std::array<int, 8> kColumnStep{1, 1, 0, -1, -1, -1, 0, 1};

constexpr int opposite(int move) { return move ^ 4; }
constexpr Ticks length_of(int move) { return move & 1 ? kDiagonal : kStraight; }

struct Cost {
  Ticks time = kNoWay;
  Ticks length = kNoWay;

  bool operator==(const Cost& other) const { return time == other.time && length == other.length; }
  bool operator<(const Cost& other) const {
    return time < other.time || (time == other.time && length < other.length);
  }
  Cost operator+(const Cost& other) const { return {time + other.time, length + other.length}; }
};

// Called now and then during long work, which it ends by throwing.
using Poll = std::function<void()>;

// A shortest way between two cells on open ground: some diagonal moves and some straight ones.
struct Dogleg {
  int diagonal_move, diagonal_count, straight_move, straight_count;

  Ticks length() const { return diagonal_count * kDiagonal + straight_count * kStraight; }
};

class Lattice {
 public:
  // `pace` (indices into `slowness`) and `banned` (a bit for each move) may be null.
  // The moves that a cell does not ban must be those within some half-planes.
  Lattice(int height, int width, const bool* blocked, bool diagonals, const std::uint16_t* pace,
          const std::vector<double>& slowness, const std::uint8_t* banned);

  int height() const { return height_; }
  int width() const { return width_; }
  Cell size() const { return height_ * width_; }
  bool diagonals() const { return diagonals_; }
  bool weighted() const { return !pace_.empty(); }
  bool directed() const { return !entries_.empty(); }
  Cell offset(int move) const { return offsets_[move]; }
  Ticks longest_move() const { return longest_move_; }

  // A bit for each neighbour that no obstacle parts the cell from.
  const std::uint8_t* neighbours() const { return neighbours_.data(); }
  bool joins(Cell cell, int move) const { return neighbours_[cell] >> move & 1; }

  // Those of them that the cell leads to or, `backwards`, is reached from.
  const std::uint8_t* moves(bool backwards = false) const {
    return !directed() ? neighbours() : backwards ? entries_.data() : exits_.data();
  }
  bool allows(Cell cell, int move) const { return moves()[cell] >> move & 1; }

  std::uint8_t banned(Cell cell) const { return directed() ? banned_[cell] : 0; }
  // Whether a neighbour has another speed or other bans.
  bool on_border(Cell cell) const;

  Ticks time_within(Cell cell, int move) const {
    return weighted() ? 2 * half_times_[pace_[cell]][move & 1] : length_of(move);
  }

  // Half of a move lies in each of its two cells.
  Ticks time_of(Cell cell, int move) const {
    if (!weighted()) return length_of(move);
    return half_times_[pace_[cell]][move & 1] + half_times_[pace_[cell + offset(move)]][move & 1];
  }

  Dogleg dogleg(Cell from, Cell to) const;

  // A path of the same cost with fewer corners.
  Path straighten(const Path& path) const;

 private:
  void ban_moves(const std::uint8_t* banned);
  Ticks time_along(Cell from, int move, int count) const;
  Cell turning_point(Cell from, Cell to, Ticks time) const;

  int height_, width_;
  bool diagonals_;
  std::array<Cell, 8> offsets_;
  std::vector<std::uint8_t> neighbours_, banned_, exits_, entries_;
  std::vector<std::uint16_t> pace_;
  std::vector<std::array<Ticks, 2>> half_times_;
  Ticks longest_move_ = kDiagonal;
};

// The working memory of one thread's searches. No result depends on the searches before it.
class Search {
 public:
  virtual ~Search() = default;

  // The quickest ways from `root` to each of `ends` or, `backwards`, from each to `root`.
  // Of equally quick ways, the shortest counts.
  virtual std::vector<Cost> costs(Cell root, const std::vector<Cell>& ends, bool backwards,
                                  const Poll& poll) = 0;

  // After a search backwards: the way to its root from one of the ends that it reached.
  // The path does not depend on the other ends.
  virtual Path path_from(Cell end) = 0;
};

}  // namespace maps
