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

bool BitRows::test(int row, int index) const {
  return bits_[row * words_ + (index + 1) / 64] >> (index + 1) % 64 & 1;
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
  const bool varied = lattice.weighted() || lattice.directed();
  open_cells_ = lattice.size();
  for (int row = 0; row < lattice.height(); ++row) {
    first_in_row_.push_back(cells_.size());
    const std::uint8_t* exits = lattice.neighbours() + row * width;
    for (int column = 0; column < width; ++column) {
      if (!stops[exits[column]] && !(varied && lattice.on_border(row * width + column))) continue;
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
  const bool links_fit = std::max(lattice.height(), lattice.width()) <= 1 << 15;
  if (!lattice.diagonals() || !links_fit) return nullptr;
  auto graph = std::make_unique<CornerGraph>(lattice);
  // A corner costs a search about as much as 32 links do, and a cell as much as two.
  const std::size_t budget = std::max<std::size_t>(2 * graph->open_cells_, 1 << 14);
  graph->first_links_.push_back(0);
  for (const Cell cell : graph->cells_) {
    if (32 * graph->size() + graph->links_.size() > budget) return nullptr;
    graph->add_links(cell, graph->links_);
    graph->first_links_.push_back(graph->links_.size());
  }
  return graph;
}

CornerGraph::Link CornerGraph::link(Cell from, const Dogleg& way, std::int32_t corner) const {
  Link link{0, corner, 0, 0, true, true};
  link.diagonals = way.diagonal_count;
  link.straights = way.straight_count;
  if (way.diagonal_count + way.straight_count == 1) {  // only a single move can cross a border
    const int move = way.diagonal_count ? way.diagonal_move : way.straight_move;
    link.time = lattice_.time_of(from, move);
    link.out = lattice_.allows(from, move);
    link.back = lattice_.moves(true)[from] >> move & 1;
    return link;
  }
  const unsigned moves = (way.diagonal_count ? 1 << way.diagonal_move : 0) |
                         (way.straight_count ? 1 << way.straight_move : 0);
  link.time = way.diagonal_count * lattice_.time_within(from, way.diagonal_move) +
              way.straight_count * lattice_.time_within(from, way.straight_move);
  link.out = !(lattice_.banned(from) & moves);
  link.back = !(lattice_.banned(from) & (moves << 4 | moves >> 4));
  return link;
}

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
  // After the diagonal moves of `way`, looks for a corner within `reach` straight ones.
  // Returns the reach that is left.
  const auto look = [&](int row, int column, Dogleg way, int reach) {
    const int move = way.straight_move, free = gap(row, column, move, reach);
    if (free >= reach) return reach;
    const Cell last = row * lattice_.width() + column + free * lattice_.offset(move);
    way.straight_count = free + 1;
    if (lattice_.joins(last, move))
      links.push_back(link(from, way, corner_at(last + lattice_.offset(move))));
    return free;
  };
  std::array<int, 4> reaches;
  for (int move = 0; move < 8; move += 2)
    reaches[move / 2] = look(from_row, from_column, {1, 0, move, 0}, kNoLimit);
  for (int move = 1; move < 8; move += 2) {
    const int right = move - 1, left = (move + 1) % 8;
    int right_reach = reaches[right / 2], left_reach = reaches[left / 2];
    Cell cell = from;
    for (int count = 1; lattice_.joins(cell, move); ++count) {
      cell += lattice_.offset(move);
      const int row = from_row + count * kRowStep[move];
      const int column = from_column + count * kColumnStep[move];
      if (row_stops_.test(row, column)) {
        links.push_back(link(from, {move, count, 0, 0}, corner_at(cell)));
        break;
      }
      if (right_reach) right_reach = look(row, column, {move, count, right, 0}, right_reach);
      if (left_reach) left_reach = look(row, column, {move, count, left, 0}, left_reach);
    }
  }
}

std::vector<CornerGraph::Link> CornerGraph::entries(Cell cell) const {
  if (!lattice_.neighbours()[cell]) return {};
  if (row_stops_.test(cell / lattice_.width(), cell % lattice_.width()))
    return {link(cell, {1, 0, 0, 0}, corner_at(cell))};
  std::vector<Link> links;
  add_links(cell, links);
  return links;
}

Cost CornerGraph::direct(Cell from, Cell to, bool backwards) const {
  const Dogleg way = lattice_.dogleg(from, to);
  const int width = lattice_.width();
  if (const int count = way.straight_count) {
    const int back = opposite(way.straight_move);
    if (gap(to / width, to % width, back, count) < count - 1) return {};
    if (!lattice_.joins(to, back)) return {};
    if (!lattice_.joins(to + count * lattice_.offset(back), way.straight_move)) return {};
  }
  const int move = way.diagonal_move;
  int row = from / width, column = from % width;
  for (int i = 0; i < way.diagonal_count; ++i) {
    if (!lattice_.joins(row * width + column, move)) return {};
    row += kRowStep[move];
    column += kColumnStep[move];
    if (row_stops_.test(row, column) && row * width + column != to) return {};
  }
  const Link whole = link(from, way, 0);
  return whole.usable(backwards) ? whole.cost() : Cost{};
}

CornerSearch::CornerSearch(const CornerGraph& graph)
    : graph_(graph), costs_(graph.size()), parents_(graph.size()) {}

const std::vector<CornerGraph::Link>& CornerSearch::entries(Cell cell) {
  const auto [known, is_new] = entries_.try_emplace(cell);
  if (is_new) known->second = graph_.entries(cell);
  return known->second;
}

// The best way by corners that has been found so far, and its last corner.
std::pair<Cost, std::int32_t> CornerSearch::by_corners(Cell end) {
  std::pair<Cost, std::int32_t> best{{}, kRoot};
  for (const auto& link : entries(end)) {
    const Cost cost = costs_[link.corner] + link.cost();
    if (cost < best.first && link.usable(!backwards_)) best = {cost, link.corner};
  }
  return best;
}

std::vector<Cost> CornerSearch::costs(Cell root, const std::vector<Cell>& ends, bool backwards,
                                      const Poll& poll) {
  for (const std::int32_t corner : reached_) costs_[corner] = {};
  reached_.clear();
  root_ = root;
  backwards_ = backwards;

  using Waiting = std::pair<Ticks, std::int32_t>;
  std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> queue;
  const auto follow = [&](const CornerGraph::Link& link, Cost before, std::int32_t parent) {
    Cost& known = costs_[link.corner];
    if (before.time + link.time > known.time) return;
    const Cost cost = before + link.cost();
    if (!(cost < known) || !link.usable(backwards)) return;
    if (known.time == kNoWay) reached_.push_back(link.corner);
    if (cost.time < known.time) queue.emplace(cost.time, link.corner);
    known = cost;
    parents_[link.corner] = parent;
  };
  for (const auto& link : entries(root)) follow(link, {0, 0}, kRoot);

  std::vector<Cost> result;
  for (const Cell end : ends) result.push_back(graph_.direct(root, end, backwards));
  std::size_t settled = 0;
  const auto settle_ends_before = [&](Ticks front) {
    for (; settled < ends.size(); ++settled) {
      const Cost cost = std::min(result[settled], by_corners(ends[settled]).first);
      if (cost.time >= front) return;
      result[settled] = cost;
    }
  };
  for (std::size_t pops = 0; !queue.empty(); ++pops) {
    const auto [time, corner] = queue.top();
    if (pops % kPopsBetweenChecks == 0) settle_ends_before(time);
    if (settled == ends.size()) break;
    if ((pops + 1) % kPopsBetweenPolls == 0) poll();
    queue.pop();
    const Cost cost = costs_[corner];
    if (time > cost.time) continue;
    for (auto [link, last] = graph_.links_of(corner); link != last; ++link)
      follow(*link, cost, corner);
  }
  settle_ends_before(kNoWay + 1);
  return result;
}

Path CornerSearch::path_from(Cell end) {
  const Lattice& lattice = graph_.lattice();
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
  if (auto [cost, corner] = by_corners(end); cost < graph_.direct(root_, end, backwards_)) {
    go_to(graph_.cell_of(corner), true);
    while ((corner = parents_[corner]) != kRoot) go_to(graph_.cell_of(corner), false);
  }
  go_to(root_, false);
  return path;
}

}  // namespace maps
