#include "solvers/recreate.hpp"

namespace mrta::solvers {
namespace {

constexpr int kCoverSteps = 200;  // Set cover is hard: with many sensors, settle for a good one.

}  // namespace

// Robots that stop there anyway take what they can. Tells whether anything is left.
bool Recreator::share_with_visitors(int site) {
  routes_.for_visits(site, [&](int node) {
    if (const Mask more = routes_.missing(site) & in_.able(routes_.vehicle_of(node), site))
      routes_.set_taken(node, routes_[node].taken | more);
  });
  return routes_.missing(site);
}

void Recreator::start_probes(int site) {
  const auto& trips = routes_.trips();
  probes_.resize(trips.size());
  for (std::size_t t = 0; t < trips.size(); ++t) {
    const Table& table = in_.vehicles[trips[t].vehicle].length;
    const double* row = table.row(site);
    probes_[t] = {row,
                  table.symmetric ? row : table.data + site,
                  table.symmetric ? 1 : table.size,
                  in_.able(trips[t].vehicle, site) & routes_.missing(site),
                  kInfinity,
                  -1};
  }
}

inline void Recreator::probe(Probe& probe, int site, int after) {
  const Node& node = routes_[after];
  const double detour = std::min(probe.to_site[node.site * probe.stride], in_.no_way) +
                        std::min(probe.from_site[routes_[node.next].site], in_.no_way) -
                        node.onward;
  if (detour >= probe.detour) return;
  if (--until_blink_ == 0) {
    until_blink_ = 1 + random_.below(TUNE(BLINK, 100));
    return;
  }
  // Where time and energy differ, the quickest place may be one that the battery forbids.
  const Trip& trip = routes_.trips()[node.trip];
  if (in_.vehicles[trip.vehicle].drains_apart() && probe.after >= 0 &&
      price(trip, site, after, detour) > price(trip, site, probe.after, probe.detour))
    return;
  probe.detour = detour;
  probe.after = after;
}

void Recreator::probe_trip(int t, int site) {
  const Trip& trip = routes_.trips()[t];
  for (int at = trip.head; at != trip.tail; at = routes_[at].next) probe(probes_[t], site, at);
}

inline double Recreator::price(const Trip& trip, int site, int after, double detour) const {
  const Vehicle& vehicle = in_.vehicles[trip.vehicle];
  const bool opens = trip.later && !trip.visits;
  double drain = detour;
  if (vehicle.drains_apart()) {
    const int from = routes_[after].site, to = routes_[routes_[after].next].site;
    drain = in_.leg(vehicle.drain, from, site) + in_.leg(vehicle.drain, site, to) -
            (opens ? 0 : in_.leg(vehicle.drain, from, to));
  }
  if (prices_.strict && (trip.drain + drain > trip.limit || detour > in_.no_way / 2))
    return kInfinity;
  double price = prices_.of_drain(vehicle, trip.drain + drain, trip.limit) -
                 prices_.of_drain(vehicle, trip.drain, trip.limit);
  if (prices_.timed) {
    const double time = routes_.time(trip.vehicle);
    const double stay = in_.dwell[site] + (opens ? vehicle.recharge_time : 0);
    price += prices_.of_time(time + detour * vehicle.time_scale + stay) - prices_.of_time(time);
  }
  return opens ? price * (1 + 1e-9) : price;  // On a tie, do without the recharge.
}

void Recreator::place_carefully(int site) {
  if (!share_with_visitors(site)) return;
  start_probes(site);
  until_blink_ = std::numeric_limits<int>::max();
  for (std::size_t t = 0; t < probes_.size(); ++t)
    if (probes_[t].offers) probe_trip(static_cast<int>(t), site);
  until_blink_ = 1;
  accept_best_offers(site);
}

void Recreator::place_quickly(int site) {
  if (!share_with_visitors(site)) return;
  start_probes(site);
  const int* neighbours = in_.neighbours(site);
  const int enough = TUNE(NEAR, 10);
  Mask offered_nearby = 0;
  for (int i = 0, seen = 0; i < in_.neighbour_count; ++i) {
    routes_.for_visits(neighbours[i], [&](int node) {
      Probe& near = probes_[routes_[node].trip];
      if (!near.offers) return;
      ++seen;
      offered_nearby |= near.offers;
      probe(near, site, node);
      probe(near, site, routes_[node].prev);
    });
    if (seen >= enough && offered_nearby == routes_.missing(site)) break;
  }
  for (std::size_t t = 0; t < probes_.size(); ++t) {
    const Trip& trip = routes_.trips()[t];
    if (!probes_[t].offers) continue;
    if (probes_[t].offers & ~offered_nearby) {
      probe_trip(static_cast<int>(t), site);
    } else {  // The legs from and to home are long, and pass sites that are far from their ends.
      probe(probes_[t], site, trip.head);
      if (trip.visits) probe(probes_[t], site, routes_[trip.tail].prev);
    }
  }
  const bool had_visitors = routes_.missing(site) != in_.doable[site];
  accept_best_offers(site);
  if (had_visitors) routes_.for_visits(site, [&](int node) { routes_.remove_if_spare(node); });
}

void Recreator::accept_best_offers(int site) {
  const Mask wanted = routes_.missing(site);
  Offer alone{kInfinity, wanted, -1};
  offers_.clear();
  for (std::size_t t = 0; t < probes_.size(); ++t) {
    const Probe& probe = probes_[t];
    if (probe.after < 0) continue;
    const Offer offer{price(routes_.trips()[t], site, probe.after, probe.detour), probe.offers,
                      probe.after};
    if (offer.price >= alone.price) continue;
    if (offer.covers == wanted)
      alone = offer;
    else
      offers_.push_back(offer);
  }
  Mask offered = 0;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < offers_.size(); ++i) {  // An insertion sort: they are few.
    const Offer offer = offers_[i];
    if (offer.price >= alone.price) continue;
    offered |= offer.covers;
    std::size_t at = kept++;
    for (; at && offers_[at - 1].price > offer.price; --at) offers_[at] = offers_[at - 1];
    offers_[at] = offer;
  }
  offers_.resize(kept);
  cover_price_ = alone.price;
  cover_size_ = cover_steps_ = 0;
  if (offered == wanted || (offered && alone.after < 0)) choose_cover(offered, 0, 0);
  if (!cover_size_ && alone.after >= 0) routes_.insert(site, wanted, alone.after);
  // The last one chosen goes first, since it may leave nothing for a cheaper one to do.
  while (cover_size_--) {
    const Offer& offer = offers_[cover_[cover_size_]];
    if (const Mask taken = offer.covers & routes_.missing(site))
      routes_.insert(site, taken, offer.after);
  }
}

void Recreator::choose_cover(Mask uncovered, double price, int depth) {
  if (!uncovered) {
    cover_price_ = price;
    cover_size_ = depth;
    std::copy(trial_, trial_ + depth, cover_);
    return;
  }
  const Mask next = uncovered & -uncovered;
  Mask tried = 0;
  for (std::size_t i = 0; i < offers_.size(); ++i) {
    const Offer& offer = offers_[i];
    if (price + offer.price >= cover_price_ || cover_steps_ > kCoverSteps) return;
    const Mask gain = offer.covers & uncovered;
    if (!(gain & next) || !(gain & ~tried)) continue;
    tried = gain;
    trial_[depth] = static_cast<int>(i);
    ++cover_steps_;
    choose_cover(uncovered & ~gain, price + offer.price, depth + 1);
  }
}

void Recreator::trim() {
  routes_.recount();
  for (const Trip& trip : routes_.trips()) {
    const Vehicle& vehicle = in_.vehicles[trip.vehicle];
    while (trip.visits && (trip.drain > trip.limit || trip.length > in_.no_way / 2)) {
      const Table& table = trip.drain > trip.limit ? vehicle.drain : vehicle.length;
      int worst = routes_[trip.head].next;
      double most = -kInfinity;
      for (int at = worst; at != trip.tail; at = routes_[at].next) {
        const Node& node = routes_[at];
        const int from = routes_[node.prev].site, to = routes_[node.next].site;
        const double saving = in_.leg(table, from, node.site) + in_.leg(table, node.site, to) -
                              in_.leg(table, from, to);
        const double merit = saving / (in_.priority[node.site] * count_bits(node.taken));
        if (merit > most) most = merit, worst = at;
      }
      routes_.remove(worst);
    }
  }
  routes_.recount();
}

}  // namespace mrta::solvers
