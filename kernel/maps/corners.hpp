// Exact searches that skip open ground, for 8-connected grids.
//
// A quickest path needs to bend only beside the corner of an obstacle, or where the speed or the
// bans change. Both kinds of cell are called corners here. With only the first kind, this is the
// simple subgoal graph of Uras, Koenig and Hernandez (ICAPS 2013).
#pragma once

#include <memory>
#include <unordered_map>
#include <utility>

#include "maps/lattice.hpp"

namespace maps {

// Rows of bits, with a set one before and after each row.
class BitRows {
 public:
  BitRows(int rows, int length);
  void set(int row, int index);
  bool test(int row, int index) const;
  // How many clear bits lie next to `index` on one side; `limit` or more if that many do.
  int gap(int row, int index, bool rising, int limit) const;

 private:
  std::size_t words_;
  std::vector<std::uint64_t> bits_;
};

class CornerGraph {
 public:
  // A dogleg to a corner, diagonal moves first. It may be usable only `out` to it, or only back.
  struct Link {
    Ticks time;
    std::int32_t corner;
    std::uint32_t diagonals : 15, straights : 15, out : 1, back : 1;

    Cost cost() const { return {time, diagonals * kDiagonal + straights * kStraight}; }
    bool usable(bool backwards) const { return backwards ? back : out; }
  };

  // Null if the lattice is of another kind, or so cluttered that visiting each cell is quicker.
  static std::unique_ptr<CornerGraph> of(const Lattice& lattice);

  explicit CornerGraph(const Lattice& lattice);

  const Lattice& lattice() const { return lattice_; }
  std::size_t size() const { return cells_.size(); }
  Cell cell_of(std::int32_t corner) const { return cells_[corner]; }
  std::pair<const Link*, const Link*> links_of(std::int32_t corner) const {
    return {links_.data() + first_links_[corner], links_.data() + first_links_[corner + 1]};
  }

  // The corners by which a cell joins the graph.
  std::vector<Link> entries(Cell cell) const;

  // The cost of the dogleg between two cells, if no obstacle, corner or ban lies on it.
  Cost direct(Cell from, Cell to, bool backwards) const;

 private:
  Link link(Cell from, const Dogleg& way, std::int32_t corner) const;
  std::int32_t corner_at(Cell cell) const;
  int gap(int row, int column, int move, int limit) const;
  void add_links(Cell from, std::vector<Link>& links) const;

  const Lattice& lattice_;
  BitRows row_stops_, column_stops_;  // set at blocked cells and at corners
  std::size_t open_cells_ = 0;
  std::vector<Cell> cells_;
  std::vector<std::int32_t> first_in_row_;
  std::vector<Link> links_;
  std::vector<std::size_t> first_links_;
};

class CornerSearch final : public Search {
 public:
  explicit CornerSearch(const CornerGraph& graph);

  static std::size_t bytes(const CornerGraph& graph) { return 64 * graph.size(); }

  std::vector<Cost> costs(Cell root, const std::vector<Cell>& ends, bool backwards,
                          const Poll& poll) override;
  Path path_from(Cell end) override;

 private:
  static constexpr std::int32_t kRoot = -1;

  const std::vector<CornerGraph::Link>& entries(Cell cell);
  std::pair<Cost, std::int32_t> by_corners(Cell end);

  const CornerGraph& graph_;
  Cell root_ = 0;
  bool backwards_ = false;
  std::vector<Cost> costs_;
  std::vector<std::int32_t> parents_, reached_;
  std::unordered_map<Cell, std::vector<CornerGraph::Link>> entries_;
};

}  // namespace maps
