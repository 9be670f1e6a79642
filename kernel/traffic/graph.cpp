#include "traffic/graph.hpp"

#include <utility>

namespace traffic {
namespace {

// A way along the edges is up to this much longer than the straight line that it is smoothed to.
// The backward search expects as much, or it would try all the ways that are about equally long.
constexpr double kLatticeDetour = 1.08;

}  // namespace

Path subdivided(const Path& path, double fine, double coarse) {
  Path points{path.front()};
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Vec way = path[i] - path[i - 1];
    const double length = norm(way);
    if (length < kSamePlace) continue;
    for (double covered = 0;;) {
      const Vec here = points.back();
      const double to_an_end = std::min(norm(here - path.front()), norm(here - path.back()));
      const double step = std::clamp(to_an_end / 4, std::min(fine, coarse), coarse);
      if ((covered += step) > length - step / 4) break;
      points.push_back(path[i - 1] + way * (covered / length));
    }
    points.push_back(path[i]);
  }
  return points;
}

Chain::Chain(const Roadmap& roadmap, const Mover& mover, const Path& path)
    : points_(subdivided(roadmap.field.split(path), mover.radius, roadmap.spacing())),
      moves_(points_.size() - 1),
      rest_(points_.size(), {0, 0}) {
  goal = size() - 1;
  const Field& field = roadmap.field;
  for (int i = goal - 1; i >= 0; --i) {
    const Vec a = points_[i], b = points_[i + 1];
    const double slowness =
        field.slowness.empty() ? 1 : field.cross(a, b, field.level_at(a.z)).slowness;
    const double time = mover.time(a, b, slowness), toll = mover.toll(time, 0);
    moves_[i] = {i + 1, time, toll};
    rest_[i] = {rest_[i + 1].time + time, rest_[i + 1].cost + time + toll};
  }
}

void Chain::moves_from(int node, std::vector<Move>& moves) {
  moves.clear();
  if (node < goal) moves.push_back(moves_[node]);
}

Network::Network(Roadmap& roadmap, const Mover& mover, const Additions& additions, Pieces fixed)
    : roadmap_(roadmap),
      mover_(mover),
      layers_(additions.layers),
      fixed_(std::move(fixed)),
      base_(int(roadmap.nodes.size())),
      first_entry_(base_, -1) {
  if (!additions.guide.empty()) {
    const Path guide = subdivided(additions.guide, mover.radius, roadmap.spacing());
    for (int i = 0, before = -1; i < int(guide.size()); ++i) {
      const int here = add_spot(guide[i], 1.5 * roadmap.spacing());
      if (i && here != before)
        connect(before, here, guide[i - 1].z == guide[i].z ? layer_of(guide[i].z) : -1);
      before = here;
    }
  }
  for (const auto& [x, y, reach] : additions.places)
    if (roadmap.field.is_open({x, y, layers_.back()})) add_spot({x, y}, reach);
}

int Network::add(Vec point) {
  return add_spot(point, 2.3 * roadmap_.spacing()) * int(layers_.size()) + layer_of(point.z);
}

Vec Network::place(int node) const {
  const auto [index, layer] = spot_and_layer(node);
  const Vec point = spot(index);
  return {point.x, point.y, layers_[layer]};
}

int Network::layer_of(double z) const {
  const auto nearer = [z](double a, double b) { return std::abs(a - z) < std::abs(b - z); };
  return int(std::min_element(layers_.begin(), layers_.end(), nearer) - layers_.begin());
}

int Network::add_spot(Vec point, double reach) {
  roadmap_.nodes_near(point, std::max(reach, 1.5 * roadmap_.spacing()), near_);
  for (std::size_t i = 0; i < added_.size(); ++i) {
    const double dx = added_[i].x - point.x, dy = added_[i].y - point.y;
    const double limit = std::max(reach, reaches_[i]);
    if (dx * dx + dy * dy <= limit * limit) near_.push_back(base_ + int(i));
  }
  int index = base_ + int(added_.size());
  for (const int other : near_)
    if (level_norm(spot(other) - point) < kSamePlace) index = other;
  if (index == base_ + int(added_.size())) {
    added_.push_back(point), reaches_.push_back(reach), first_entry_.push_back(-1);
  }
  for (const int other : near_)
    if (level_norm(spot(other) - point) >= kSamePlace) connect(index, other, -1);
  return index;
}

void Network::connect(int from, int to, int guided_layer) {
  for (const int end : {from, to}) {
    entries_.push_back({int(edges_.size()), first_entry_[end]});
    first_entry_[end] = int(entries_.size()) - 1;
  }
  edges_.push_back({from, to, guided_layer});
}

template <typename Filter>
void Network::moves_at(int node, bool inwards, std::vector<Move>& moves, Filter may_serve) {
  const auto [index, layer] = spot_and_layer(node);
  const int count = int(layers_.size());
  const Field& field = roadmap_.field;
  const Vec here = place(node);
  const int level = count > 1 || here.z ? field.level_at(here.z) : 0;
  moves.clear();
  const auto time_to = [&](int other) { return level_norm(spot(other) - here) / mover_.speed; };
  const auto offer = [&](int next, double time, double cramped) {
    moves.push_back({next, time, mover_.toll(time, cramped)});
  };
  if (index < base_)
    for (const Link& link : roadmap_.links(index, level)) {
      const int next = link.node * count + layer;
      if ((inwards ? link.inwards : link.outwards) && may_serve(next, 0.0))
        offer(next, time_to(link.node) * link.slowness, link.cramped);
    }
  for (int entry = first_entry_[index]; entry >= 0; entry = entries_[entry].next) {
    Edge& edge = edges_[entries_[entry].edge];
    const int other = edge.from + edge.to - index, next = other * count + layer;
    const double time = time_to(other);
    if (!may_serve(next, time)) continue;
    if (edge.tried_level != level)
      edge.crossing = field.cross(spot(edge.from), spot(edge.to), edge.tried_level = level);
    const bool forwards = (edge.from == index) != inwards;
    if ((forwards && edge.guided_layer == layer) || edge.crossing.allows(forwards))
      offer(next, time * edge.crossing.slowness, edge.crossing.cramped);
  }
  for (const int step : {-1, 1}) {
    if (layer + step < 0 || layer + step >= count) continue;
    // What is open on one level is open above it, so only a descent can be barred.
    const Vec there = place(node + step);
    if ((step < 0) != inwards && !field.is_open(step < 0 ? there : here)) continue;
    offer(node + step, mover_.time(here, there, 1), 0);
  }

  if (fixed_.empty()) return;
  double longest = 0;
  for (const Move& move : moves) longest = std::max(longest, move.time);
  const double reach = mover_.radius + longest * std::max(mover_.speed, mover_.climb_speed);
  for (const Piece& piece : fixed_) {
    if (!piece.is_near(here, reach)) continue;
    const auto barred = [&](const Move& move) {
      const Vec there = place(move.node), from = inwards ? there : here;
      return !piece.bars_leaving(from, inwards ? here : there, move.time, mover_.radius).empty();
    };
    moves.erase(std::remove_if(moves.begin(), moves.end(), barred), moves.end());
  }
}

void Network::moves_from(int node, std::vector<Move>& moves) {
  moves_at(node, false, moves, [](int, double) { return true; });
}

std::vector<int> Network::spread(std::size_t count) {
  std::vector<double> times(size(), kForever);
  std::vector<Open> open{{times[start] = 0, start}};
  std::vector<Move> moves;
  std::vector<int> reached;
  while (!open.empty() && reached.size() < count) {
    std::pop_heap(open.begin(), open.end());
    const auto [time, here] = open.back();
    open.pop_back();
    if (time > times[here]) continue;
    reached.push_back(here);
    moves_from(here, moves);
    for (const Move& move : moves)
      if (time + move.time < times[move.node]) {
        open.push_back({times[move.node] = time + move.time, move.node});
        std::push_heap(open.begin(), open.end());
      }
  }
  return reached;
}

std::vector<bool> Network::reaches(const std::vector<int>& nodes) {
  std::vector<char> seen(size());
  std::vector<int> queue{start};
  std::vector<Move> moves;
  std::vector<bool> reached;
  std::size_t head = 0;
  seen[start] = true;
  for (const int node : nodes) {
    while (!seen[node] && head < queue.size()) {
      moves_at(queue[head++], false, moves, [&](int next, double) { return !seen[next]; });
      for (const Move& move : moves)
        if (!std::exchange(seen[move.node], true)) queue.push_back(move.node);
    }
    reached.push_back(seen[node]);
  }
  return reached;
}

Path Network::best_path() {
  Path path;
  if (std::isfinite(estimate(start).cost))
    for (int i = rest_of_[start]; i >= 0; i = rests_[i].next) path.push_back(place(rests_[i].node));
  return path;
}

Estimate Network::estimate(int node) {
  if (goal < 0) return {0, 0};
  if (rests_.empty()) {
    rest_of_.assign(size(), -1);
    rest_of_[goal] = 0;
    rests_.push_back({{0, 0}, goal, -1, false});
    open_.push_back({0, goal});
  }
  const auto is_settled = [&] { return rest_of_[node] >= 0 && rests_[rest_of_[node]].settled; };
  while (!is_settled() && !open_.empty()) {
    std::pop_heap(open_.begin(), open_.end());
    const int index = rest_of_[open_.back().node];
    open_.pop_back();
    if (!std::exchange(rests_[index].settled, true)) search_back_from(index);
  }
  return rest_of_[node] < 0 ? Estimate{} : rests_[rest_of_[node]].estimate;
}

void Network::search_back_from(int index) {
  const Rest here = rests_[index];
  const Vec target = place(start);
  moves_at(here.node, true, inward_moves_, [&](int node, double time) {
    if (rest_of_[node] < 0) return true;
    const Rest& rest = rests_[rest_of_[node]];
    return !rest.settled && here.estimate.cost + time + mover_.toll(time, 0) < rest.estimate.cost;
  });
  for (const Move& move : inward_moves_) {
    int& known = rest_of_[move.node];
    if (known < 0) known = int(rests_.size()), rests_.push_back({{}, move.node, -1, false});
    Rest& rest = rests_[known];
    const double cost = here.estimate.cost + move.time + move.toll;
    if (rest.settled || cost >= rest.estimate.cost) continue;
    rest.estimate = {here.estimate.time + move.time, cost}, rest.next = index;
    const double least = mover_.time(place(move.node), target, 1) * (1 + mover_.thrift);
    open_.push_back({cost + kLatticeDetour * least, move.node});
    std::push_heap(open_.begin(), open_.end());
  }
}

}  // namespace traffic
