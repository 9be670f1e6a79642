#include "traffic/roadmap.hpp"

#include <tuple>
#include <utility>

namespace traffic {

Roadmap::Roadmap(Field map, int block)
    : field(std::move(map)),
      block_(block),
      rows_((field.height + block - 1) / block),
      columns_((field.width + block - 1) / block),
      in_block_(std::size_t(rows_) * columns_),
      links_(field.heights.size()) {
  for (int row = 0; row < rows_; ++row)
    for (int column = 0; column < columns_; ++column) {
      const int cell = best_cell(row, column);
      if (field.floor[cell] >= field.heights.size()) continue;
      const int node = add_node(cell);
      for (const auto& [up, along] : {std::pair{0, -1}, {-1, -1}, {-1, 0}, {-1, 1}})
        if (row + up >= 0 && column + along >= 0 && column + along < columns_)
          for (const int other : in_block_[(row + up) * columns_ + column + along])
            connect(other, node);
    }
  if (block > 1) connect_regions();
  blocks_ = Lists<int>(std::exchange(in_block_, {}));
}

Lists<Link>::View Roadmap::links(int node, int level) {
  Lists<Link>& known = links_[level];
  if (known.starts.empty()) known = Lists<Link>(neighbours_);
  for (Link& link : known[node]) {
    if (link.slowness) continue;
    // Always from the same end, so that no rounding depends on which was asked for first.
    const auto [low, high] = std::minmax(node, link.node);
    const Crossing way = field.cross(nodes[low], nodes[high], level);
    link = {link.node, way.slowness, way.cramped, way.allows(node == low), way.allows(node != low)};
    for (Link& back : known[link.node])
      if (back.node == node) back = {node, way.slowness, way.cramped, link.inwards, link.outwards};
  }
  return known[node];
}

void Roadmap::nodes_near(Vec point, double reach, std::vector<int>& found) {
  const auto [x, y] = field.in_cells(point);
  const auto block_of = [&](double cells, double metres, int count) {
    return int(std::clamp((cells + metres / field.resolution) / block_, 0.0, count - 1.0));
  };
  const int left = block_of(x, -reach, columns_), right = block_of(x, reach, columns_);
  found.clear();
  for (int row = block_of(y, -reach, rows_), top = block_of(y, reach, rows_); row <= top; ++row)
    for (int column = left; column <= right; ++column)
      for (const int node : blocks_[row * columns_ + column])
        if (level_norm(nodes[node] - point) <= reach) found.push_back(node);
}

int Roadmap::add_node(int cell) {
  const int row = cell / field.width / block_, column = cell % field.width / block_;
  auto& in_block = in_block_[row * columns_ + column];
  for (const int node : in_block)
    if (cells_[node] == cell) return node;
  in_block.push_back(int(nodes.size()));
  nodes.push_back(field.centre_of(cell));
  cells_.push_back(cell);
  neighbours_.emplace_back();
  return in_block.back();
}

void Roadmap::connect(int one, int other) {
  auto& known = neighbours_[one];
  if (one == other || std::find(known.begin(), known.end(), other) != known.end()) return;
  known.push_back(other);
  neighbours_[other].push_back(one);
}

int Roadmap::best_cell(int block_row, int block_column) const {
  const auto& room = field.room(0);
  const int enough = int(5 * (field.wanted_room / field.resolution + 1));
  const int bottom = block_row * block_, top = std::min(field.height, bottom + block_);
  const int left = block_column * block_, right = std::min(field.width, left + block_);
  const int middle_row = (bottom + top) / 2, middle_column = (left + right) / 2;
  int best = middle_row * field.width + middle_column;
  if (room[best] >= enough) return best;
  std::tuple<int, int, int> least{256, 0, 0};
  for (int row = bottom; row < top; ++row)
    for (int column = left; column < right; ++column) {
      const int cell = row * field.width + column;
      const int up = row - middle_row, along = column - middle_column;
      const std::tuple<int, int, int> rank{field.floor[cell], -std::min<int>(room[cell], enough),
                                           up * up + along * along};
      if (rank < least) least = rank, best = cell;
    }
  return best;
}

// Each open cell joins the region of its nearest node. Where two regions touch, their nodes are
// connected: directly if they see one another, and else through the cells between them.
void Roadmap::connect_regions() {
  const auto& room = field.room(0);
  const int width = field.width, size = int(room.size()), steps[] = {1, -1, width, -width};
  std::vector<int> region(size, -1), queue;
  std::vector<std::int8_t> reached_by(size, -1);
  struct Border {
    int region, cell, beyond;
  };
  std::vector<std::vector<Border>> borders(nodes.size());
  queue.reserve(size);
  for (int node = 0; node < int(nodes.size()); ++node)
    if (room[cells_[node]]) region[cells_[node]] = node, queue.push_back(cells_[node]);
  for (std::size_t head = 0; head < queue.size(); ++head) {
    const int cell = queue[head], column = cell % width, own = region[cell];
    const bool inside[] = {column + 1 < width, column > 0, cell + width < size, cell >= width};
    for (int way = 0; way < 4; ++way) {
      const int next = cell + steps[way];
      if (!inside[way] || !room[next]) continue;
      if (region[next] < 0) {
        region[next] = own, reached_by[next] = std::int8_t(way), queue.push_back(next);
      } else if (region[next] != own) {
        auto& known = borders[std::min(own, region[next])];
        const int other = std::max(own, region[next]);
        if (std::none_of(known.begin(), known.end(), [&](Border b) { return b.region == other; }))
          known.push_back({other, cell, next});
      }
    }
  }
  const auto sees = [&](int a, int b) {
    return field.cross(field.centre_of(a), field.centre_of(b), 0).open;
  };
  for (const auto& of_a_region : borders)
    for (const Border& border : of_a_region) {
      std::vector<int> way;
      for (int cell : {border.cell, border.beyond}) {
        std::reverse(way.begin(), way.end());
        for (way.push_back(cell); reached_by[cell] >= 0;)
          way.push_back(cell -= steps[reached_by[cell]]);
      }
      for (std::size_t from = 0, to; from + 1 < way.size(); from = to) {
        for (to = way.size() - 1; to > from + 1 && !sees(way[from], way[to]);) --to;
        const int one = add_node(way[from]);
        connect(one, add_node(way[to]));
      }
    }
}

}  // namespace traffic
