#include "traffic/search.hpp"

#include <queue>

namespace traffic {
namespace {

// Trusting the estimate a little too much saves most of the search, and smoothing makes up for it.
constexpr double kGreed = 1.1;
constexpr double kInstant = 1e-9;

void sort_spans(std::vector<Span>& spans) {
  std::sort(spans.begin(), spans.end(), [](Span a, Span b) { return a.from < b.from; });
}

// The pieces that may be near a place. A search asks about one neighbourhood many times in a row.
class Neighbourhood {
 public:
  explicit Neighbourhood(const Pieces& all) : all_(all) {}

  const std::vector<const Piece*>& around(Vec place, double reach) {
    if (level_norm(place - centre_) + reach > reach_) {
      centre_ = place, reach_ = kWidening * reach;
      pieces_.clear();
      for (const Piece& piece : all_)
        if (piece.may_be_near(centre_, reach_)) pieces_.push_back(&piece);
    }
    return pieces_;
  }

 private:
  static constexpr double kWidening = 5;

  const Pieces& all_;
  Vec centre_;
  double reach_ = 0;
  std::vector<const Piece*> pieces_;
};

class Search {
 public:
  Search(Graph& graph, const Mover& mover, const Errand& errand)
      : graph_(graph), mover_(mover), errand_(errand), first_state_(graph.size(), -1) {}

  Trajectory run() {
    if (!std::isfinite(earliest_arrival_ = earliest_arrival())) return {};
    reach(states_at(graph_.start), -1, errand_.departure, errand_.departure, 0);
    while (!open_.empty()) {
      const int state = open_.top().state;
      open_.pop();
      if (states_[state].closed) continue;
      states_[state].closed = true;
      if (is_goal(states_[state])) return trajectory_to(state);
      expand(state);
    }
    return {};
  }

 private:
  // A node during one of the intervals in which it is safe to stand there.
  struct State {
    int node;
    Span safe;
    double arrival = kForever, toll = 0, left_parent = 0;
    int parent = -1;
    bool closed = false;
  };
  struct Open {
    double priority, rest;
    int state;
    bool operator<(const Open& other) const {
      if (priority != other.priority) return priority > other.priority;
      return rest != other.rest ? rest > other.rest : state > other.state;
    }
  };

  // No sooner than the goal is vacant for long enough. This keeps a long wait from being searched.
  double earliest_arrival() {
    if (graph_.goal < 0 || graph_.goal == graph_.start) return errand_.departure;
    const Vec goal = graph_.place(graph_.goal), start = graph_.place(graph_.start);
    std::vector<Span> taken;
    for (const Piece& piece : errand_.others)
      if (piece.is_near(goal, mover_.radius) && !piece.is_near(start, mover_.radius))
        taken.push_back(piece.moves ? piece.bars_standing(goal, mover_.radius)
                                    : Span{piece.begins, piece.ends});
    sort_spans(taken);
    const auto vacant_from = [&](double time) {
      for (const Span span : taken)
        if (!span.empty() && span.from < errand_.done_at(time)) time = std::max(time, span.to);
      return time;
    };
    const double soonest = vacant_from(errand_.departure + mover_.time(start, goal, 1));
    if (!std::isfinite(soonest)) return soonest;
    const double way = graph_.estimate(graph_.start).time;
    return std::isfinite(way) ? std::max(soonest, vacant_from(errand_.departure + 0.9 * way)) : way;
  }

  // The first of a node's states. They follow one another, and the last is safe for ever.
  int states_at(int node) {
    if (first_state_[node] >= 0) return first_state_[node];
    const Vec place = graph_.place(node);
    unsafe_.clear();
    for (const Piece* piece : others_.around(place, mover_.radius))
      if (piece->moves && piece->is_near(place, mover_.radius))
        if (const Span span = piece->bars_standing(place, mover_.radius); !span.empty())
          if (span.to > errand_.departure + kInstant) unsafe_.push_back(span);
    sort_spans(unsafe_);
    first_state_[node] = int(states_.size());
    double from = errand_.departure;
    if (node == graph_.start && !unsafe_.empty() && unsafe_[0].from <= from + kInstant)
      states_.push_back({node, {from, from}});
    for (const Span span : unsafe_) {
      if (span.from > from + kInstant) states_.push_back({node, {from, span.from}});
      from = std::max(from, span.to);
    }
    states_.push_back({node, {from, kForever}});
    return first_state_[node];
  }

  bool is_goal(const State& state) const {
    if (errand_.done_at(state.arrival) > state.safe.to) return false;
    if (graph_.goal >= 0) return state.node == graph_.goal;
    const Vec place = graph_.place(state.node);
    return std::none_of(errand_.clear_of.begin(), errand_.clear_of.end(), [&](const Piece& piece) {
      return piece.is_near(place, mover_.radius + 1e-4);
    });
  }

  void reach(int index, int parent, double left_parent, double arrival, double toll) {
    if (arrival + toll >= states_[index].arrival + states_[index].toll) return;
    const Estimate rest = graph_.estimate(states_[index].node);
    if (!std::isfinite(rest.cost)) return;
    const double end = std::max(arrival + rest.time, earliest_arrival_);
    const double cost = end - errand_.departure + toll + rest.cost - rest.time;
    if (cost > errand_.limit) return;
    State& state = states_[index];
    state.arrival = arrival, state.toll = toll;
    state.parent = parent, state.left_parent = left_parent;
    open_.push({cost + (kGreed - 1) * rest.cost, rest.cost, index});
  }

  void expand(int index) {
    const State state = states_[index];
    const Vec here = graph_.place(state.node);
    graph_.moves_from(state.node, moves_);
    double longest = 0;
    for (const Move& move : moves_)
      longest = std::max(longest, norm(graph_.place(move.node) - here));
    nearby_.clear();
    for (const Piece* piece : others_.around(here, mover_.radius + longest))
      if (piece->ends > state.arrival && piece->is_near(here, mover_.radius + longest))
        nearby_.push_back(piece);

    for (const Move& move : moves_) {
      bool barred_known = false;
      for (int next = states_at(move.node), last = false; !last; ++next) {
        const State& target = states_[next];
        last = target.safe.to == kForever;
        double leave = std::max(state.arrival, target.safe.from - move.time);
        const double latest = std::min(state.safe.to, target.safe.to - move.time);
        const double toll = state.toll + move.toll;
        if (target.closed || leave > latest) continue;
        if (leave + move.time + toll >= target.arrival + target.toll) continue;
        if (!barred_known) find_barred(here, move), barred_known = true;
        for (const Span span : barred_)
          if (span.from + kInstant < leave) leave = std::max(leave, span.to);
        if (leave <= latest && leave < kForever) reach(next, index, leave, leave + move.time, toll);
      }
    }
  }

  void find_barred(Vec here, const Move& move) {
    barred_.clear();
    const Vec there = graph_.place(move.node);
    for (const Piece* piece : nearby_) {
      const Span span = piece->bars_leaving(here, there, move.time, mover_.radius);
      if (!span.empty()) barred_.push_back(span);
    }
    sort_spans(barred_);
  }

  Trajectory trajectory_to(int index) const {
    Trajectory trajectory;
    for (; index >= 0; index = states_[index].parent) {
      const State& state = states_[index];
      trajectory.push_back({state.arrival, graph_.place(state.node)});
      if (state.parent >= 0 && state.left_parent > states_[state.parent].arrival)
        trajectory.push_back({state.left_parent, graph_.place(states_[state.parent].node)});
    }
    std::reverse(trajectory.begin(), trajectory.end());
    return trajectory;
  }

  Graph& graph_;
  const Mover& mover_;
  const Errand& errand_;
  Neighbourhood others_{errand_.others};
  double earliest_arrival_ = 0;
  std::vector<int> first_state_;
  std::vector<State> states_;
  std::priority_queue<Open> open_;
  std::vector<Move> moves_;
  std::vector<const Piece*> nearby_;
  std::vector<Span> unsafe_, barred_;
};

}  // namespace

Trajectory search(Graph& graph, const Mover& mover, const Errand& errand) {
  return Search(graph, mover, errand).run();
}

Trajectory simplified(const Trajectory& trajectory) {
  Trajectory kept;
  for (const TimedPoint& point : trajectory) {
    if (kept.size() > 1) {
      const TimedPoint &a = kept[kept.size() - 2], &b = kept.back();
      const double share = (b.time - a.time) / (point.time - a.time);
      const Vec expected = a.place + (point.place - a.place) * share;
      if (norm(expected - b.place) < kSamePlace / 10) kept.pop_back();
    }
    kept.push_back(point);
  }
  return kept;
}

}  // namespace traffic
