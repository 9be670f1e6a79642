#include "solvers/recreate.hpp"

namespace mrta::solvers {
namespace {

constexpr int kCoverSteps = 200;  // Set cover is hard: with many sensors, settle for a good one.
constexpr int kBlinkSpan = 80;    // At most this many places lie between two that are overlooked.
constexpr int kGuests = 5;
// How many near visits to look at. Under MinMax a robot further off may be the one with time.
constexpr int kSightingsMinSum = 13, kSightingsMinMax = 36, kSightingsATrip = 5;
// Placing measurements one by one tries every place, so a large mission does it less often.
constexpr double kMostSplits = 0.5, kSplitRate = 10;
constexpr int kSitesToScan = 300;
constexpr double kRounding = 1e-12;  // A quick test must pass all that the full one would.

}  // namespace

// Robots that stop there anyway take what they can. Tells whether anything is left.
bool Recreator::share_with_visitors(int site) {
  routes_.for_visits(site, [&](int node) {
    if (const Mask more = routes_.missing(site) & in_.able(routes_.vehicle_of(node), site))
      routes_.set_taken(node, routes_[node].taken | more);
  });
  return routes_.missing(site);
}

// Finds the best of the gathered places in each trip, and empties the list.
void Recreator::probe_places(int site, bool blinking) {
  const int count = std::exchange(place_count_, 0);
  const double no_way = in_.no_way;
  const auto detour = [&](const Table& table, const Node& node) {
    const double arrival = table.symmetric ? table(site, node.site) : table(node.site, site);
    return std::min(arrival, no_way) + std::min(table(site, routes_[node.next].site), no_way) -
           node.onward;
  };
  if (in_.one_table) {
    const Table table = in_.vehicles.front().length;
    for (int i = 0; i < count; ++i) merits_[i] = detour(table, routes_[places_[i]]);
  } else {
    for (int i = 0; i < count; ++i) {
      const Node& node = routes_[places_[i]];
      const Trip& trip = routes_.trips()[node.trip];
      const Vehicle& vehicle = in_.vehicles[trip.vehicle];
      merits_[i] = detour(vehicle.length, node);
      // Where time and energy differ, the quickest place may be one that the battery forbids.
      if (needs_pricing(vehicle)) merits_[i] = price(trip, site, places_[i], merits_[i]);
    }
  }
  if (blinking) {
    for (; until_blink_ < count; until_blink_ += 1 + random_.below(kBlinkSpan))
      merits_[until_blink_] = kInfinity;
    until_blink_ -= count;
  }
  // Written without branches, which could not be predicted here.
  int probed = 0;
  for (int i = 0; i < count; ++i) {
    const int after = places_[i], trip = routes_[after].trip;
    const Probe probe = probes_[trip];
    probed_[probed] = trip;
    probed += probe.after < 0;
    const int better = -static_cast<int>((merits_[i] < probe.merit) | (probe.after < 0));
    probes_[trip] = {std::min(probe.merit, merits_[i]), (after & better) | (probe.after & ~better)};
  }
  probed_count_ = probed;
}

void Recreator::start_gathering(Mask wanted) {
  wanted_ = wanted;
  routes_.retime();
  // A place may be gathered from both its ends, and once more as part of its trip.
  places_.resize(3 * routes_.node_count() + 2 * guests_.size() + 2);
  merits_.resize(places_.size());
  probes_.resize(routes_.trips().size());
  probed_.resize(routes_.trips().size() + 1);
}

void Recreator::gather_trips(int site, Mask wanted) {
  if (in_.scheduled) return gather_on_time(site, wanted);
  for (const Trip& trip : routes_.trips())
    if (in_.able(trip.vehicle, site) & wanted) gather_trip(trip);
}

void Recreator::gather_trip(const Trip& trip) {
  for (int at = trip.head; at != trip.tail; at = routes_[at].next) places_[place_count_++] = at;
}

// Most places are ruled out by the clock, which is far cheaper to tell than their price.
void Recreator::gather_on_time(int site, Mask wanted) {
  const double opens = in_.opens[site], closes = in_.closes[site];
  const double dwell = in_.dwell[site] * (1 - kRounding);
  int count = place_count_;
  for (int k = 0; k < in_.vehicle_count(); ++k) {
    if (!(in_.able(k, site) & wanted)) continue;
    const Table& table = in_.vehicles[k].time;
    const double scale = in_.vehicles[k].time_scale * (1 - kRounding);
    const Column out = table.column(site);
    const double* onward = table.row(site);
    for (const Leg& leg : routes_.legs(k)) {
      if (leg.departure > closes) break;
      const double start = std::max(opens, leg.departure + out[leg.from] * scale);
      places_[count] = leg.after;
      count += (start <= closes) & (start + dwell + onward[leg.to] * scale <= leg.latest_arrival);
    }
  }
  place_count_ = count;
}

// The legs from and to home are long, and pass sites that are far from their ends.
void Recreator::gather_home_legs(int site, int t) {
  const Trip& trip = routes_.trips()[t];
  const bool useful = in_.able(trip.vehicle, site) & routes_.missing(site);
  places_[place_count_] = trip.head;
  places_[place_count_ + 1] = routes_[trip.tail].prev;
  place_count_ += useful + (useful && trip.visits);
}

void Recreator::begin_step(int invited, double ceiling) {
  const std::size_t trips = routes_.trips().size();
  guests_.resize(std::min<std::size_t>(trips, kGuests));
  ceiling_ = ceiling;
  const int first = random_.below(trips);
  for (std::size_t i = 0; i < guests_.size(); ++i)
    guests_[i] = trips > 2 * guests_.size() ? random_.below(trips) : (first + i) % trips;
  if (invited >= 0) guests_.front() = invited;
}

inline double Recreator::price_of_change(const Trip& trip, double drain, double seconds) const {
  const Vehicle& vehicle = in_.vehicles[trip.vehicle];
  if (prices_.strict && trip.drain + drain > trip.limit) return kInfinity;
  double price = prices_.of_drain(vehicle, trip.drain + drain, trip.limit) -
                 prices_.of_drain(vehicle, trip.drain, trip.limit);
  if (prices_.timed) {
    const double time = routes_.time(trip.vehicle);
    price += prices_.of_time(time + seconds) - prices_.of_time_now(trip.vehicle, time);
  }
  return price;
}

double Recreator::price_in_schedule(const Trip& trip, int site, int after, double drain) const {
  const Vehicle& vehicle = in_.vehicles[trip.vehicle];
  const int next = routes_[after].next;
  const Timing& later = routes_.timing(next);
  const auto leg = [&](int from, int to) { return vehicle.time(from, to) * vehicle.time_scale; };
  const double arrival = routes_.timing(after).departure + leg(routes_[after].site, site);
  if (!(arrival <= in_.closes[site])) return kInfinity;
  const Mask taken = in_.able(trip.vehicle, site) & wanted_;
  const double departure = std::max(arrival, in_.opens[site]) + in_.stay(site, taken);
  const double delay = departure + leg(site, routes_[next].site) - later.arrival;
  if (!(delay <= later.slack && delay < kInfinity)) return kInfinity;
  const double absorbed = std::clamp(delay, 0.0, later.waits);
  const double standing = departure - arrival - absorbed;
  return price_of_change(trip, drain + standing * vehicle.stay_drain, delay - absorbed) +
         prices_.latency * (in_.weight(site, taken) * departure + later.weight * delay);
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
  if (prices_.strict && detour > in_.no_way / 2) return kInfinity;
  if (in_.scheduled) return price_in_schedule(trip, site, after, drain);
  const double stay = in_.stay(site, in_.able(trip.vehicle, site) & wanted_);
  const double seconds = detour * vehicle.time_scale + stay + (opens ? vehicle.recharge_time : 0);
  const double price = price_of_change(trip, drain + stay * vehicle.stay_drain, seconds);
  return opens ? price * (1 + 1e-9) : price;  // On a tie, do without the recharge.
}

// Each measurement goes to a robot that stops there anyway, or to another, whichever costs less.
void Recreator::place_singly(int site) {
  for (Mask left = routes_.missing(site); left;) {
    Mask rest = left;
    for (int skipped = random_.below(count_bits(left)); skipped; --skipped) rest &= rest - 1;
    const Mask one = rest & -rest;
    left ^= one;
    const double seconds = in_.duration(site, one);
    double least = kInfinity;
    int visitor = -1;
    start_gathering(one);
    visitors_.assign(in_.vehicle_count(), false);
    routes_.for_visits(site, [&](int node) {
      const Trip& trip = routes_.trips()[routes_[node].trip];
      visitors_[trip.vehicle] = true;
      if (!(in_.able(trip.vehicle, site) & one)) return;
      const double drain = seconds * in_.vehicles[trip.vehicle].stay_drain;
      double price = price_of_change(trip, drain, seconds);
      if (in_.scheduled) {
        const Timing& own = routes_.timing(node);
        if (seconds > routes_.timing(routes_[node].next).slack) return;
        price += prices_.latency *
                 (in_.priority[site] * (own.departure + seconds) + own.weight * seconds);
      }
      if (price < least) least = price, visitor = node;
    });
    for (const Trip& trip : routes_.trips())
      if (!visitors_[trip.vehicle] && in_.able(trip.vehicle, site) & one) gather_trip(trip);
    probe_places(site, false);
    apply_best_insertions(site, least);
    if (visitor >= 0 && routes_.missing(site) & one && least <= ceiling_ * in_.priority[site])
      routes_.set_taken(visitor, routes_[visitor].taken | one);
  }
}

void Recreator::place_carefully(int site) {
  ceiling_ = kInfinity;
  // Where measurements take time, a visitor that took all it can might pass its battery.
  const bool splits = in_.splits(site);
  if (splits ? routes_.missing(site) == in_.doable[site] : share_with_visitors(site)) {
    start_gathering(routes_.missing(site));
    gather_trips(site, routes_.missing(site));
    probe_places(site, false);
    apply_best_insertions(site);
  }
  if (splits) place_singly(site);
  routes_.retime();
}

double Recreator::place_quickly(int site) {
  if (in_.splits(site) &&
      random_.chance(std::min(kMostSplits, kSplitRate / in_.open_sites.size()))) {
    place_singly(site);
    return -kInfinity;
  }
  if (!share_with_visitors(site)) return 0;
  const Mask wanted = routes_.missing(site);
  start_gathering(wanted);
  const int* neighbours = in_.neighbours(site);
  const int in_all_trips = kSightingsATrip * static_cast<int>(routes_.trips().size());
  const int enough = in_.by_time() ? std::clamp(in_all_trips, kSightingsMinSum, kSightingsMinMax)
                                   : kSightingsMinSum;
  Mask coverable = 0;
  int count = 0, seen = 0;
  sightings_.assign(routes_.trips().size(), 0);
  // The place that suits the clock need not be near the site.
  const bool anywhere = in_.scheduled && in_.site_count() <= kSitesToScan;
  const int near = anywhere ? 0 : in_.neighbour_count;
  for (int i = 0; i < near && (seen < enough || coverable != wanted); ++i)
    routes_.for_visits(neighbours[i], [&](int node) {
      const Mask covers = in_.able(routes_.vehicle_of(node), site) & wanted;
      coverable |= covers;
      places_[count] = node;
      places_[count + 1] = routes_[node].prev;
      seen += covers != 0;
      count += covers && sightings_[routes_[node].trip]++ < kSightingsATrip ? 2 : 0;
    });
  place_count_ = count;
  if (coverable != wanted) gather_trips(site, wanted & ~coverable);
  if (!anywhere)
    for (int trip : guests_) gather_home_legs(site, trip);
  probe_places(site, true);
  apply_best_insertions(site);
  double paid = routes_.missing(site) ? 0 : cover_price_;
  if (routes_.missing(site) && !anywhere && ceiling_ == kInfinity &&
      (in_.scheduled || guests_.size() < routes_.trips().size())) {
    start_gathering(routes_.missing(site));
    if (in_.scheduled)
      gather_on_time(site, wanted_);
    else
      for (std::size_t t = 0; t < routes_.trips().size(); ++t) gather_home_legs(site, t);
    probe_places(site, false);
    apply_best_insertions(site);
  }
  if (wanted != in_.doable[site])
    routes_.for_visits(site, [&](int node) {
      if (routes_.remove_if_spare(node)) paid = -kInfinity;
    });
  return paid;
}

void Recreator::apply_best_insertions(int site, double to_beat) {
  const Mask wanted = wanted_;
  Insertion alone{to_beat, wanted, -1};
  insertions_.clear();
  while (probed_count_) {
    const int t = probed_[--probed_count_];
    const Trip& trip = routes_.trips()[t];
    const Probe probe = std::exchange(probes_[t], {});
    if (probe.merit == kInfinity) continue;
    const bool priced = needs_pricing(in_.vehicles[trip.vehicle]);
    const Insertion insertion{priced ? probe.merit : price(trip, site, probe.after, probe.merit),
                              in_.able(trip.vehicle, site) & wanted, probe.after};
    if (insertion.price >= alone.price) continue;
    if (insertion.covers == wanted)
      alone = insertion;
    else
      insertions_.push_back(insertion);
  }
  Mask coverable = 0;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < insertions_.size(); ++i) {  // An insertion sort: they are few.
    const Insertion insertion = insertions_[i];
    if (insertion.price >= alone.price) continue;
    coverable |= insertion.covers;
    std::size_t at = kept++;
    for (; at && insertions_[at - 1].price > insertion.price; --at)
      insertions_[at] = insertions_[at - 1];
    insertions_[at] = insertion;
  }
  insertions_.resize(kept);
  cover_price_ = alone.price;
  cover_size_ = cover_steps_ = 0;
  if (coverable == wanted || (coverable && alone.after < 0)) choose_cover(coverable, 0, 0);
  const Mask gained = cover_size_ ? coverable : wanted;
  if (cover_price_ > ceiling_ * in_.priority[site] * count_bits(gained)) return;
  if (!cover_size_ && alone.after >= 0) routes_.insert(site, wanted, alone.after);
  // The last one chosen goes first, since it may leave nothing for a cheaper one to do.
  while (cover_size_--) {
    const Insertion& insertion = insertions_[cover_[cover_size_]];
    if (const Mask taken = insertion.covers & routes_.missing(site))
      routes_.insert(site, taken, insertion.after);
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
  for (std::size_t i = 0; i < insertions_.size(); ++i) {
    const Insertion& insertion = insertions_[i];
    if (price + insertion.price >= cover_price_ || cover_steps_ > kCoverSteps) return;
    const Mask gain = insertion.covers & uncovered;
    if (!(gain & next) || !(gain & ~tried)) continue;
    tried = gain;
    trial_[depth] = static_cast<int>(i);
    ++cover_steps_;
    choose_cover(uncovered & ~gain, price + insertion.price, depth + 1);
  }
}

void Recreator::trim() {
  // Where a detour is a shortcut, taking a visit away for one limit can break the other.
  do {
    trim_late();
    trim_drain();
  } while (!routes_.punctual());
}

void Recreator::trim_late() {
  if (!in_.scheduled) return;
  routes_.retime();
  for (int k = 0; k < in_.vehicle_count(); ++k)
    for (; routes_.late_visit(k) >= 0; routes_.retime()) routes_.remove(routes_.late_visit(k));
  routes_.recount();
}

void Recreator::trim_drain() {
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
        const double stay = trip.drain > trip.limit ? in_.stay(node.site, node.taken) : 0;
        const double merit = (saving + stay * vehicle.stay_drain) /
                             (in_.priority[node.site] * count_bits(node.taken));
        if (merit > most) most = merit, worst = at;
      }
      routes_.remove(worst);
      routes_.retime();
    }
  }
  routes_.recount();
}

}  // namespace mrta::solvers
