// A sparse graph that connects whatever the cells of a map connect.
#pragma once

#include "traffic/field.hpp"

namespace traffic {

struct Link {
  int node, edge;
};

// One node for each square block of cells, away from the walls, and more where a way is narrow.
// Its edges are tried when first asked for, so it is for one thread at a time.
class Roadmap {
 public:
  Roadmap(Field map, int block);

  const Field field;
  Path nodes;
  std::vector<std::vector<Link>> links;

  double spacing() const { return block_ * field.resolution; }
  // From the end with the lower number to the other.
  const Crossing& crossing(int edge, int level);
  std::vector<int> nodes_near(Vec point, double reach) const;

 private:
  int add_node(int cell);
  void connect(int one, int other);
  int best_cell(int block_row, int block_column) const;
  void connect_regions();

  const int block_, rows_, columns_;
  std::vector<int> cells_;
  std::vector<std::vector<int>> in_block_;
  std::vector<std::array<int, 2>> edges_;
  std::vector<std::vector<Crossing>> crossings_;  // for each level; no slowness until tried
};

}  // namespace traffic
