// Cut c of a trip is the leg from its position c to c + 1. Position 0 is its start.
#include "solvers/exchange.hpp"

namespace mrta::solvers {
namespace {

// How many neighbours to try: if the new leg is shorter, even if it is not, and for a third cut.
constexpr int kShorterLegs = 10, kAnyLegs = 4, kThirdCuts = 5;
constexpr int kMostMisfits = 5;

}  // namespace

void Exchanger::index() {
  order_.resize(routes_.trips().size());
  indexed_changes_.resize(order_.size());
  prefix_.resize(routes_.node_count());
  for (std::size_t t = 0; t < order_.size(); ++t) {
    const Trip& trip = routes_.trips()[t];
    const Table& table = in_.vehicles[trip.vehicle].length;
    if (!order_[t].empty() && indexed_changes_[t] == trip.changes) continue;
    indexed_changes_[t] = trip.changes;
    order_[t].clear();
    PrefixSums sums{0, 0, 0, 0};
    for (int at = trip.head;; at = routes_[at].next, ++sums.position) {
      const Node& node = routes_[at];
      if (node.taken) sums.dwell += in_.stay(node.site, node.taken);
      order_[t].push_back(at);
      prefix_[at] = sums;
      if (at == trip.tail) break;
      sums.along += node.onward;
      sums.against +=
          table.symmetric ? node.onward : in_.leg(table, routes_[node.next].site, node.site);
    }
  }
}

void Exchanger::sweep(const std::vector<int>& sites, double temperature, double overrun_price,
                      const StopFlag& stop) {
  overrun_price_ = overrun_price;
  index();
  for (int site : sites) {
    if (stop) return;
    int chosen = -1, choices = 0;
    routes_.for_visits(site, [&](int node) {
      if (!choices++ || !random_.below(choices)) chosen = node;
    });
    allowance_ = temperature * random_.exponential();
    if (chosen >= 0) try_around(chosen);
  }
}

// Tries to replace one of the node's legs by a leg to a near visit.
bool Exchanger::try_around(int node) {
  const int site = routes_[node].site, trip = routes_[node].trip;
  const int side = random_.below(2);  // 1 for the leg that arrives.
  const int cut = prefix_[node].position - side;
  const Table& table = in_.vehicles[routes_.vehicle_of(node)].length;
  const double leg = routes_[order_[trip][cut]].onward;
  bool changed = false;
  for (int i = -1; i < std::min(in_.neighbour_count, kShorterLegs) && !changed; ++i) {
    const int near = i < 0 ? site : in_.neighbours(site)[i];
    const bool shorter = table(site, near) < leg;
    if (!shorter && i >= kAnyLegs) break;
    routes_.for_visits(near, [&](int other) {
      if (changed || other == node) return;
      const int other_trip = routes_[other].trip, position = prefix_[other].position;
      if (other_trip == trip)
        changed = shorter && (try_within(trip, cut, position - side, side) ||
                              try_within(trip, cut, position - 1 + side, 1 - side));
      else
        changed = try_between(trip, cut, other_trip, position - 1 + side, false) ||
                  try_between(trip, cut, other_trip, position - side, true);
    });
  }
  if (changed) return true;
  // Home is nobody's neighbour, so try the first or the last leg of some trip as well.
  const int other = random_.below(order_.size());
  const int other_cut = random_.below(2) ? 0 : routes_.trips()[other].visits;
  if (other == trip) return try_within(trip, cut, other_cut, other_cut ? 1 : 0);
  return try_between(trip, cut, other, other_cut, random_.below(2));
}

// 2-opt on two cuts, then 3-opt with a third cut near the end of `other_cut` that is left loose.
bool Exchanger::try_within(int t, int cut, int other_cut, int side) {
  if (cut == other_cut) return false;
  const int low = std::min(cut, other_cut), high = std::max(cut, other_cut);
  if (high - low > 1 && try_reorder(t, low, {{t, low + 1, high, true}}, high + 1)) return true;
  const Node& loose = routes_[order_[t][other_cut + 1 - side]];
  if (!loose.taken) return false;
  const int loose_site = loose.site;
  bool changed = false;
  for (int i = 0; i < std::min(in_.neighbour_count, kThirdCuts) && !changed; ++i)
    routes_.for_visits(in_.neighbours(loose_site)[i], [&](int node) {
      if (changed || routes_[node].trip != t) return;
      const int third = prefix_[node].position - random_.below(2);
      if (third == low || third == high) return;
      const int a = std::min(low, third), c = std::max(high, third);
      const int b = low + high + third - a - c;
      changed = try_reorder(t, a, {{t, b + 1, c}, {t, a + 1, b}}, c + 1) ||
                try_reorder(t, a, {{t, b + 1, c, true}, {t, a + 1, b}}, c + 1) ||
                try_reorder(t, a, {{t, b + 1, c}, {t, a + 1, b, true}}, c + 1) ||
                try_reorder(t, a, {{t, a + 1, b, true}, {t, b + 1, c, true}}, c + 1);
    });
  return changed;
}

bool Exchanger::try_reorder(int t, int cut, Pieces pieces, int resume) {
  if (price_change(t, cut, pieces, resume) >= allowance_ || !on_time(t, cut, pieces, resume))
    return false;
  ruiner_.rejoin(order_[t][cut], stretches(pieces), -1, {});
  return settle();
}

// Exchanges the tails of two trips or, if `crossed`, the tail of one and the head of the other.
bool Exchanger::try_between(int a, int a_cut, int b, int b_cut, bool crossed) {
  const int a_size = routes_.trips()[a].visits, b_size = routes_.trips()[b].visits;
  const auto attempt = [&](int a_from, Piece to_a, int a_resume, int b_from, Piece to_b,
                           int b_resume) {
    if (to_a.from > to_a.to && to_b.from > to_b.to) return false;
    const double change =
        price_change(a, a_from, {to_a}, a_resume) + price_change(b, b_from, {to_b}, b_resume);
    if (change >= allowance_ || !suits(a, {to_a}) || !suits(b, {to_b})) return false;
    if (!on_time(a, a_from, {to_a}, a_resume) || !on_time(b, b_from, {to_b}, b_resume))
      return false;
    ruiner_.rejoin(order_[a][a_from], stretches({to_a}), order_[b][b_from], stretches({to_b}));
    return settle();
  };
  // Either robot may be the one that keeps its start.
  const bool tails = random_.below(2);
  const Piece from_a = tails ? Piece{a, a_cut + 1, a_size, crossed} : Piece{a, 1, a_cut, crossed};
  const Piece from_b =
      tails != crossed ? Piece{b, b_cut + 1, b_size, crossed} : Piece{b, 1, b_cut, crossed};
  return attempt(from_a.from - 1, from_b, from_a.to + 1, from_b.from - 1, from_a, from_b.to + 1);
}

// An estimate for putting `pieces` between two positions of a trip. It is exact where the robots
// share one table, and otherwise only decides what is worth a real trial.
inline double Exchanger::price_change(int t, int cut, Pieces pieces, int resume) const {
  const Trip& trip = routes_.trips()[t];
  const Vehicle& vehicle = in_.vehicles[trip.vehicle];
  const int before = order_[t][cut], after = order_[t][resume];
  double length = prefix_[before].along - prefix_[after].along;
  double dwell = prefix_[before].dwell - prefix_[order_[t][resume - 1]].dwell;
  int at = routes_[before].site;
  for (const Piece& piece : pieces) {
    if (piece.from > piece.to) continue;
    const std::vector<int>& order = order_[piece.trip];
    const int low = order[piece.from], high = order[piece.to];
    length += in_.leg(vehicle.length, at, routes_[piece.reversed ? high : low].site);
    length += piece.reversed ? prefix_[high].against - prefix_[low].against
                             : prefix_[high].along - prefix_[low].along;
    dwell += prefix_[high].dwell - prefix_[order[piece.from - 1]].dwell;
    at = routes_[piece.reversed ? low : high].site;
  }
  length += in_.leg(vehicle.length, at, routes_[after].site);
  double drain = length;
  if (vehicle.drains_apart() && trip.length > 0)
    drain = length * (trip.drain - trip.stays * vehicle.stay_drain) / trip.length;
  drain += dwell * vehicle.stay_drain;
  const double overrun = std::max(0.0, trip.drain + drain - trip.limit);
  double change = prices_.energy * vehicle.energy_scale * drain +
                  overrun_price_ * (overrun - trip.overrun());
  if (prices_.timed) {
    const double time = routes_.time(trip.vehicle);
    change += prices_.of_time(time + length * vehicle.time_scale + dwell) -
              prices_.of_time_now(trip.vehicle, time);
  }
  // Under `soonest`, prices are such that a second of an average leg costs 1.
  return in_.soonest ? change + length * vehicle.time_scale : change;
}

// Whether the trip could keep to its windows with `pieces` between two of its positions.
bool Exchanger::on_time(int t, int cut, Pieces pieces, int resume) const {
  if (!in_.scheduled) return true;
  routes_.retime();
  const int k = routes_.trips()[t].vehicle, before = order_[t][cut], after = order_[t][resume];
  const Vehicle& vehicle = in_.vehicles[k];
  double time = routes_.timing(before).departure;
  int at = routes_[before].site;
  for (const Piece& piece : pieces)
    for (int i = 0; i <= piece.to - piece.from; ++i) {
      const int position = piece.reversed ? piece.to - i : piece.from + i;
      const Node& node = routes_[order_[piece.trip][position]];
      if (!(node.taken & in_.able(k, node.site))) continue;
      time += vehicle.time(at, node.site) * vehicle.time_scale;
      at = node.site;
      if (time > in_.closes[at]) return false;
      time = std::max(time, in_.opens[at]) + in_.dwell[at];
    }
  time += vehicle.time(at, routes_[after].site) * vehicle.time_scale;
  return time <= routes_.timing(after).arrival + routes_.timing(after).slack;
}

// Whether the trip's robot can take over the pieces, but for a few visits.
bool Exchanger::suits(int t, Pieces pieces) const {
  const int vehicle = routes_.trips()[t].vehicle;
  int misfits = 0;
  for (const Piece& piece : pieces)
    for (int position = piece.from; position <= piece.to; ++position) {
      const Node& node = routes_[order_[piece.trip][position]];
      if (node.taken & ~in_.able(vehicle, node.site) && ++misfits > kMostMisfits) return false;
    }
  return true;
}

std::vector<Stretch> Exchanger::stretches(Pieces pieces) const {
  std::vector<Stretch> found;
  for (const Piece& piece : pieces) {
    if (piece.from > piece.to) continue;
    const int low = order_[piece.trip][piece.from], high = order_[piece.trip][piece.to];
    found.push_back(piece.reversed ? Stretch{high, low, true} : Stretch{low, high, false});
  }
  return found;
}

bool Exchanger::settle() {
  if (!judge_(allowance_)) return false;
  index();
  return true;
}

}  // namespace mrta::solvers
