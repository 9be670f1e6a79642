#include "maps/corners.hpp"

#include <algorithm>
#include <queue>

namespace maps {
namespace {

constexpr std::size_t kPopsBetweenChecks = 32;
constexpr std::size_t kPopsBetweenPolls = 1 << 17;
constexpr int kNoLimit = 1 << 30;

// A diagonal move is closed although both straight moves beside it are open.
constexpr bool at_corner(unsigned exits) {
  const unsigned before = exits << 1, after = exits >> 1 | exits << 7;
  return (before & after & ~exits & 0xAA) != 0;
}

}  // namespace

BitRows::BitRows(int rows, int length) : words_((length + 2) / 64 + 1), bits_(rows * words_) {
  for (int row = 0; row < rows; ++row) {
    set(row, -1);
    set(row, length);
  }
}

void BitRows::set(int row, int index) {
  bits_[row * words_ + (index + 1) / 64] |= std::uint64_t{1} << (index + 1) % 64;
}

int BitRows::gap(int row, int index, bool rising, int limit) const {
  const int first = rising ? index + 2 : index, shift = first % 64;
  const std::uint64_t* word = &bits_[row * words_ + first / 64];
  if (rising) {
    if (const std::uint64_t rest = *word >> shift) return __builtin_ctzll(rest);
    int count = 64 - shift;
    for (; count < limit; count += 64)
      if (*++word) return count + __builtin_ctzll(*word);
    return count;
  }
  if (const std::uint64_t rest = *word << (63 - shift)) return __builtin_clzll(rest);
  int count = shift + 1;
  for (; count < limit; count += 64)
    if (*--word) return count + __builtin_clzll(*word);
  return count;
}

CornerGraph::CornerGraph(const Lattice& lattice)
    : lattice_(lattice),
      row_stops_(lattice.height(), lattice.width()),
      column_stops_(lattice.width(), lattice.height()) {
  std::array<bool, 256> stops;
  for (unsigned exits = 0; exits < 256; ++exits) stops[exits] = exits == 0 || at_corner(exits);
  const int width = lattice.width();
  open_cells_ = lattice.size();
  for (int row = 0; row < lattice.height(); ++row) {
    first_in_row_.push_back(cells_.size());
    const std::uint8_t* exits = lattice.moves() + row * width;
    for (int column = 0; column < width; ++column) {
      if (!stops[exits[column]]) continue;
      row_stops_.set(row, column);
      column_stops_.set(column, row);
      if (exits[column]) {
        cells_.push_back(row * width + column);
      } else {
        --open_cells_;
      }
    }
  }
  first_in_row_.push_back(cells_.size());
}

std::unique_ptr<CornerGraph> CornerGraph::of(const Lattice& lattice) {
  if (!lattice.diagonals() || lattice.weighted() || lattice.directed()) return nullptr;
  auto graph = std::make_unique<CornerGraph>(lattice);
  // A corner costs a search about as much as 16 cells do, and a link as much as one.
  const std::size_t budget = std::max<std::size_t>(graph->open_cells_, 1 << 12);
  graph->first_links_.push_back(0);
  for (const Cell cell : graph->cells_) {
    if (16 * graph->size() + graph->links_.size() > budget) return nullptr;
    graph->add_links(cell, graph->links_);
    graph->first_links_.push_back(graph->links_.size());
  }
  return graph;
}

bool CornerGraph::is_corner(Cell cell) const { return at_corner(lattice_.moves()[cell]); }

std::int32_t CornerGraph::corner_at(Cell cell) const {
  const int row = cell / lattice_.width();
  const auto all = cells_.begin();
  return std::lower_bound(all + first_in_row_[row], all + first_in_row_[row + 1], cell) - all;
}

int CornerGraph::gap(int row, int column, int move, int limit) const {
  return move % 4 == 0 ? row_stops_.gap(row, column, move == 0, limit)
                       : column_stops_.gap(column, row, move == 2, limit);
}

// Links to the corners that no other corner lies on a shortest way to.
void CornerGraph::add_links(Cell from, std::vector<Link>& links) const {
  const int from_row = from / lattice_.width(), from_column = from % lattice_.width();
  // Looks for a corner within `reach` straight moves, and returns the reach that is left.
  const auto look = [&](int row, int column, int move, int reach, Ticks length) {
    const int free = gap(row, column, move, reach);
    if (free >= reach) return reach;
    const Cell last = row * lattice_.width() + column + free * lattice_.offset(move);
    if (lattice_.allows(last, move))
      links.push_back({corner_at(last + lattice_.offset(move)), length + (free + 1) * kStraight});
    return free;
  };
  std::array<int, 4> reaches;
  for (int move = 0; move < 8; move += 2)
    reaches[move / 2] = look(from_row, from_column, move, kNoLimit, 0);
  for (int move = 1; move < 8; move += 2) {
    const int right = move - 1, left = (move + 1) % 8;
    int right_reach = reaches[right / 2], left_reach = reaches[left / 2];
    Cell cell = from;
    for (int count = 1; lattice_.allows(cell, move); ++count) {
      cell += lattice_.offset(move);
      if (is_corner(cell)) {
        links.push_back({corner_at(cell), count * kDiagonal});
        break;
      }
      const int row = from_row + count * kRowStep[move];
      const int column = from_column + count * kColumnStep[move];
      right_reach = look(row, column, right, right_reach, count * kDiagonal);
      left_reach = look(row, column, left, left_reach, count * kDiagonal);
    }
  }
}

std::vector<CornerGraph::Link> CornerGraph::entries(Cell cell) const {
  if (is_corner(cell)) return {{corner_at(cell), 0}};
  std::vector<Link> links;
  if (lattice_.moves()[cell]) add_links(cell, links);
  return links;
}

bool CornerGraph::sees(Cell from, Cell to) const {
  const Dogleg way = lattice_.dogleg(from, to);
  if (const int count = way.straight_count) {
    const int back = opposite(way.straight_move), width = lattice_.width();
    if (gap(to / width, to % width, back, count) < count - 1) return false;
    if (!lattice_.allows(to, back)) return false;
    if (!lattice_.allows(to + count * lattice_.offset(back), way.straight_move)) return false;
  }
  for (int i = 0; i < way.diagonal_count; ++i, from += lattice_.offset(way.diagonal_move))
    if (!lattice_.allows(from, way.diagonal_move)) return false;
  return true;
}

CornerSearch::CornerSearch(const CornerGraph& graph)
    : graph_(graph), lengths_(graph.size(), kNoWay), parents_(graph.size()) {}

const std::vector<CornerGraph::Link>& CornerSearch::entries(Cell cell) {
  const auto [known, is_new] = entries_.try_emplace(cell);
  if (is_new) known->second = graph_.entries(cell);
  return known->second;
}

// The length of a way from a root that needs no corner.
Ticks CornerSearch::in_sight(Cell end) const {
  Ticks best = kNoWay;
  for (const auto& [root, cost] : roots_)
    if (graph_.sees(root, end))
      best = std::min(best, cost.length + graph_.lattice().dogleg(root, end).length());
  return best;
}

// The last corner of the best way found so far, with that way's whole length.
CornerGraph::Link CornerSearch::last_corner(Cell end) {
  CornerGraph::Link best{kRoot, kNoWay};
  for (const auto& [corner, length] : entries(end))
    if (lengths_[corner] + length < best.length) best = {corner, lengths_[corner] + length};
  return best;
}

std::vector<Cost> CornerSearch::costs(const std::vector<Entry>& roots,
                                      const std::vector<Cell>& ends, bool /*backwards*/,
                                      const Poll& poll) {
  for (const std::int32_t corner : reached_) lengths_[corner] = kNoWay;
  reached_.clear();
  roots_ = roots;

  using Waiting = std::pair<Ticks, std::int32_t>;
  std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> queue;
  const auto reach = [&](std::int32_t corner, Ticks length, std::int32_t parent) {
    if (length >= lengths_[corner]) return;
    if (lengths_[corner] == kNoWay) reached_.push_back(corner);
    lengths_[corner] = length;
    parents_[corner] = parent;
    queue.emplace(length, corner);
  };
  for (const auto& [root, cost] : roots)
    for (const auto& link : entries(root)) reach(link.corner, cost.length + link.length, kRoot);

  std::vector<Cost> result;
  for (const Cell end : ends) result.push_back({0, in_sight(end)});
  std::size_t settled = 0;
  const auto settle_ends_below = [&](Ticks frontier) {
    for (; settled < ends.size(); ++settled) {
      Cost& cost = result[settled];
      // From one root, nothing beats a way in plain sight.
      if (roots.size() > 1 || cost.length == kNoWay) {
        const Ticks length = std::min(cost.length, last_corner(ends[settled]).length);
        if (length >= frontier) return;
        cost.length = length;
      }
      cost.time = cost.length;
    }
  };
  for (std::size_t pops = 0; !queue.empty(); ++pops) {
    const auto [length, corner] = queue.top();
    if (pops % kPopsBetweenChecks == 0) settle_ends_below(length);
    if (settled == ends.size()) break;
    if ((pops + 1) % kPopsBetweenPolls == 0) poll();
    queue.pop();
    if (length > lengths_[corner]) continue;
    for (auto [link, last] = graph_.links_of(corner); link != last; ++link)
      reach(link->corner, length + link->length, corner);
  }
  settle_ends_below(kNoWay + 1);
  return result;
}

Path CornerSearch::path_from(Cell end) {
  const Lattice& lattice = graph_.lattice();
  const Cell root = roots_[0].cell;
  Path path{end};
  // A dogleg is known to be open only if its diagonal lies at the end that it was found from.
  const auto go_to = [&](Cell cell, bool diagonal_first) {
    const Dogleg way = lattice.dogleg(path.back(), cell);
    if (way.diagonal_count && way.straight_count)
      path.push_back(path.back() + (diagonal_first
                                        ? way.diagonal_count * lattice.offset(way.diagonal_move)
                                        : way.straight_count * lattice.offset(way.straight_move)));
    if (cell != path.back()) path.push_back(cell);
  };
  if (!graph_.sees(root, end)) {
    std::int32_t corner = last_corner(end).corner;
    go_to(graph_.cell_of(corner), true);
    while ((corner = parents_[corner]) != kRoot) go_to(graph_.cell_of(corner), false);
  }
  go_to(root, false);
  return path;
}

}  // namespace maps
