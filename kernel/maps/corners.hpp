// Exact searches that skip open ground, for 8-connected grids with one speed and no banned moves.
//
// There a shortest path needs to bend only beside the corners of obstacles. This is the simple
// subgoal graph of Uras, Koenig and Hernandez (ICAPS 2013).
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
  // How many clear bits lie next to `index` on one side; `limit` or more if that many do.
  int gap(int row, int index, bool rising, int limit) const;

 private:
  std::size_t words_;
  std::vector<std::uint64_t> bits_;
};

class CornerGraph {
 public:
  struct Link {
    std::int32_t corner;
    Ticks length;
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

  // The corners by which a cell joins the graph, each reached by diagonal moves first.
  std::vector<Link> entries(Cell cell) const;

  // True if no obstacle or corner lies between two cells. False if that dogleg is blocked.
  bool sees(Cell from, Cell to) const;

 private:
  bool is_corner(Cell cell) const;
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

  static std::size_t bytes(const CornerGraph& graph) { return 48 * graph.size(); }

  std::vector<Cost> costs(const std::vector<Entry>& roots, const std::vector<Cell>& ends,
                          bool backwards, const Poll& poll) override;
  Path path_from(Cell end) override;

 private:
  static constexpr std::int32_t kRoot = -1;

  const std::vector<CornerGraph::Link>& entries(Cell cell);
  Ticks in_sight(Cell end) const;
  CornerGraph::Link last_corner(Cell end);

  const CornerGraph& graph_;
  std::vector<Entry> roots_;
  std::vector<Ticks> lengths_;
  std::vector<std::int32_t> parents_, reached_;
  std::unordered_map<Cell, std::vector<CornerGraph::Link>> entries_;
};

}  // namespace maps
