// A sparse graph that connects whatever the cells of a map connect.
#pragma once

#include "traffic/field.hpp"

namespace traffic {

// An edge as seen from one of its ends. It has no slowness until it has been tried.
struct Link {
  int node;
  float slowness = 0, cramped = 0;
  bool outwards = false, inwards = false;  // whether it may be driven that way
};

// Lists of items, one after the other in memory, as a search spends its time fetching them.
template <typename Item>
struct Lists {
  struct View {
    Item *first, *last;
    Item* begin() const { return first; }
    Item* end() const { return last; }
  };

  Lists() = default;
  explicit Lists(const std::vector<std::vector<int>>& lists) : starts{0} {
    for (const auto& list : lists) {
      for (const int item : list) items.push_back(Item{item});
      starts.push_back(int(items.size()));
    }
  }
  View operator[](int i) { return {items.data() + starts[i], items.data() + starts[i + 1]}; }

  std::vector<int> starts;
  std::vector<Item> items;
};

// One node for each square block of cells, away from the walls, and more where a way is narrow.
// Its edges are tried when first asked for, so it is for one thread at a time.
class Roadmap {
 public:
  Roadmap(Field map, int block);

  const Field field;
  Path nodes;

  double spacing() const { return block_ * field.resolution; }
  Lists<Link>::View links(int node, int level);
  // Replaces the content of `found`.
  void nodes_near(Vec point, double reach, std::vector<int>& found);

 private:
  int add_node(int cell);
  void connect(int one, int other);
  int best_cell(int block_row, int block_column) const;
  void connect_regions();

  const int block_, rows_, columns_;
  std::vector<int> cells_;
  std::vector<std::vector<int>> in_block_, neighbours_;
  Lists<int> blocks_;
  std::vector<Lists<Link>> links_;  // for each level that has been asked for
};

}  // namespace traffic
