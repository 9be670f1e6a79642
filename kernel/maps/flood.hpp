// Dijkstra's search over every cell, for grids with any speeds and any banned moves.
#pragma once

#include <cstdlib>
#include <memory>

#include "maps/lattice.hpp"

namespace maps {

class Flood final : public Search {
 public:
  explicit Flood(const Lattice& lattice);

  static std::size_t bytes(const Lattice& lattice) {
    return sizeof(Ticks) * lattice.size() * (lattice.weighted() ? 2 : 1);
  }

  std::vector<Cost> costs(Cell root, const std::vector<Cell>& ends, bool backwards,
                          const Poll& poll) override;
  Path path_from(Cell end) override;

 private:
  template <bool kWeighted>
  void spread(Cell root, const std::vector<Cell>& ends, bool backwards, const Poll& poll);
  void forget();
  Cost cost_at(Cell cell) const;

  const Lattice& lattice_;
  // For each cell its time less kNoWay, so that untouched pages mean "not reached" and cost no
  // memory. On a weighted lattice the cell's length follows its time.
  std::unique_ptr<Ticks[], decltype(&std::free)> labels_;
  int stride_;
  Cell lowest_ = 0, highest_ = -1;  // the range of cells that the last search expanded
  // A ring of buckets, each as wide as the quickest move: the order within one does not matter.
  std::vector<std::vector<Cell>> buckets_;
};

}  // namespace maps
