#include "solvers/assembly.hpp"

namespace mrta::solvers {
namespace {

constexpr int kLongestCycle = 60;  // In legs of each solution.
constexpr int kJoinNeighbours = 8;

}  // namespace

void Assembler::take_from(const Genes& donor, const StopFlag& stop) {
  index(donor);
  std::vector<int> sites = in_.open_sites;
  random_.shuffle(sites);
  for (int site : sites) {
    if (stop) return;
    bool stale = false;
    routes_.for_visits(site, [&](int node) {
      // Even an exchange that is undone may have given a robot a new spare trip.
      stale = stale || try_cycle(node) || routes_.node_count() > static_cast<int>(own_.size());
    });
    if (stale) index(donor);
  }
}

void Assembler::index(const Genes& donor) {
  own_.assign(routes_.node_count(), {kNone, kNone});
  donor_ = own_;
  ends_.clear(), donor_ends_.clear();
  for (const Trip& trip : routes_.trips())
    for (int at = trip.head; at >= 0; at = routes_[at].next) {
      own_[at] = {routes_[at].prev, routes_[at].next};
      if (is_end(at)) ends_.push_back(at);
    }
  links_ = own_;
  for (std::size_t i = 0, count = donor.site.size(); i < count; ++i) {
    const int node = counterpart(donor, i);
    if (node == kNone) continue;
    const bool first = i == 0 || donor.route[i - 1] != donor.route[i];
    const bool last = i + 1 == count || donor.route[i + 1] != donor.route[i];
    donor_[node] = {first ? kHome : counterpart(donor, i - 1),
                    last ? kHome : counterpart(donor, i + 1)};
    if (first || last) donor_ends_.push_back(node);
  }
}

// The visit to the gene's site by a robot that is able to take the same there.
int Assembler::counterpart(const Genes& donor, std::size_t gene) const {
  const int site = donor.site[gene];
  const Mask able = in_.able(donor.route[gene] % in_.vehicle_count(), site);
  int found = kNone;
  routes_.for_visits(site, [&](int node) {
    if (in_.able(routes_.vehicle_of(node), site) == able) found = node;
  });
  return found;
}

bool Assembler::donor_has(int a, int b) const {
  if (is_end(a)) std::swap(a, b);
  const int other = is_end(b) ? kHome : b;
  return donor_[a][0] == other || donor_[a][1] == other;
}

// Whether the visit `a` has no leg to `b`, and had none before.
bool Assembler::is_new(int a, int b) const {
  for (const Links& links : {own_[a], links_[a]})
    for (int next : links)
      if (next != kNone && (b == kHome ? is_end(next) : next == b)) return false;
  return a != b;
}

// An estimate, which is exact where the robots share one symmetric table.
double Assembler::length(int a, int b) const {
  if (is_end(a)) std::swap(a, b);
  if (is_end(b)) {  // Only its own robot's table is sure to have it, and only in one direction.
    const Table& table = in_.vehicles[routes_.vehicle_of(b)].length;
    if (routes_[b].next >= 0) std::swap(a, b);
    return is_end(a) && is_end(b) ? 0 : in_.leg(table, routes_[a].site, routes_[b].site);
  }
  return in_.leg(in_.vehicles[routes_.vehicle_of(a)].length, routes_[a].site, routes_[b].site);
}

void Assembler::link(int a, int b) {
  links_[a][links_[a][0] != kNone] = b;
  links_[b][links_[b][0] != kNone] = a;
  gain_ -= length(a, b);
}

void Assembler::unlink(int a, int b) {
  links_[a][links_[a][0] != b] = kNone;
  links_[b][links_[b][0] != a] = kNone;
  touched_.insert(touched_.end(), {a, b});
  gain_ += length(a, b);
}

bool Assembler::try_cycle(int first) {
  bool kept = false;
  if (apply_cycle(first) && gain_ > 0 && join_subtours()) {
    ruiner_.reorder(changed_trips());
    kept = judge_();
  }
  for (int node : touched_) links_[node] = own_[node];
  touched_.clear();
  return kept;
}

// Drops an own leg and adds a donor's in turn. Tells whether that has led back to `first`.
bool Assembler::apply_cycle(int first) {
  gain_ = 0;
  int loose = drop_leg(first);
  for (int legs = 0; loose != kNone && legs < kLongestCycle; ++legs) {
    const int next = donor_leg(loose, first);
    if (next == kNone) break;
    const int after = next == first ? kNone : drop_leg(next);
    if (next != first && after == kNone) break;
    link(loose, next);
    if (next == first) return true;
    loose = after;
  }
  return false;
}

// Whether the node has always had this leg, and the donor lacks it.
bool Assembler::may_drop(int node, int next) const {
  return next != kNone && (links_[node][0] == next || links_[node][1] == next) &&
         !donor_has(node, next);
}

// Returns the other end of the leg.
int Assembler::drop_leg(int node) {
  choices_.clear();
  for (int next : own_[node])
    if (may_drop(node, next)) choices_.push_back(next);
  const int next = draw_choice();
  if (next != kNone) unlink(node, next);
  return next;
}

// The other end of a new leg that the donor has at this node: `first`, if that is one.
int Assembler::donor_leg(int node, int first) {
  choices_.clear();
  if (is_end(node)) {
    for (int visit : donor_ends_)
      if (is_new(visit, kHome)) choices_.push_back(visit);
  } else {
    for (int next : donor_[node]) {
      if (next == kNone || !is_new(node, next)) continue;
      if (next != kHome) choices_.push_back(next);
      for (std::size_t i = 0; next == kHome && i < ends_.size(); ++i)
        if (may_drop(ends_[i], std::max(own_[ends_[i]][0], own_[ends_[i]][1])))
          choices_.push_back(ends_[i]);
    }
  }
  return std::count(choices_.begin(), choices_.end(), first) ? first : draw_choice();
}

// Calls `visit` for each visit from the node to a trip's end, or round to itself. Returns the last.
template <class Visit>
int Assembler::follow(int from, Visit visit) const {
  int before = from, at = std::max(links_[from][0], links_[from][1]);
  for (; !is_end(at); before = std::exchange(at, links_[at][links_[at][0] == before])) {
    visit(at);
    if (at == from) break;
  }
  return at;
}

// Joins to the trips the loops that the cycle has cut off. Tells whether a gain is left.
bool Assembler::join_subtours() {
  on_a_trip_.assign(links_.size(), false);
  const auto mark = [&](int node) { on_a_trip_[node] = true; };
  for (int end : ends_)
    if (!on_a_trip_[end]) on_a_trip_[follow(end, mark)] = true;
  std::vector<int> subtour;
  for (std::size_t i = 0; i < touched_.size(); ++i) {
    const int node = touched_[i];
    if (is_end(node) || on_a_trip_[node]) continue;
    subtour.clear();
    follow(node, [&](int visit) { subtour.push_back(visit); });
    if (!join(subtour) || gain_ <= 0) return false;
    for (int visit : subtour) mark(visit);
  }
  return true;
}

// By the cheapest exchange of one of its legs with one of a trip.
bool Assembler::join(const std::vector<int>& subtour) {
  double least = kInfinity;
  std::array<int, 4> best{};
  for (int a : subtour)
    for (int i = 0; i < std::min(in_.neighbour_count, kJoinNeighbours); ++i)
      routes_.for_visits(in_.neighbours(routes_[a].site)[i], [&](int c) {
        if (!on_a_trip_[c] || routes_[a].taken & ~in_.able(routes_.vehicle_of(c), routes_[a].site))
          return;
        for (int b : links_[a])
          for (int d : links_[c]) {
            const double cost = length(a, c) + length(b, d) - length(a, b) - length(c, d);
            if (cost < least) least = cost, best = {a, b, c, d};
          }
      });
  if (least == kInfinity) return false;
  const auto [a, b, c, d] = best;
  unlink(a, b), unlink(c, d), link(a, c), link(b, d);
  return true;
}

// A path may now run between the ends of two trips. The trip at which it begins gets it, and the
// other one gets the path from its remaining end.
std::vector<Ruiner::Order> Assembler::changed_trips() const {
  std::vector<Ruiner::Order> orders;
  std::vector<char> served(routes_.trips().size());
  for (const Trip& first : routes_.trips())
    for (int from = first.head; !served[routes_[from].trip];) {
      Ruiner::Order order{routes_[from].trip, {}};
      const Trip& trip = routes_.trips()[order.trip];
      served[order.trip] = true;
      const int to = follow(from, [&](int node) { order.visits.push_back(node); });
      if (from == trip.tail) std::reverse(order.visits.begin(), order.visits.end());
      int at = routes_[trip.head].next;
      bool same = static_cast<int>(order.visits.size()) == trip.visits;
      for (std::size_t i = 0; same && i < order.visits.size(); ++i, at = routes_[at].next)
        same = order.visits[i] == at;
      if (!same) orders.push_back(std::move(order));
      const Trip& reached = routes_.trips()[routes_[to].trip];
      from = to == reached.head ? reached.tail : reached.head;
    }
  return orders;
}

}  // namespace mrta::solvers
