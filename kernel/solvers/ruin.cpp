#include "solvers/ruin.hpp"

namespace mrta::solvers {
namespace {

constexpr int kLongestShed = 10;
// Probabilities.
constexpr double kWholeSites = 0.6;  // The other robots' visits to a string's sites go too.
constexpr double kSkipNeighbour = 0.5, kSameTripAgain = 0.3, kSplitString = 0.3;

}  // namespace

void Ruiner::note(int site) {
  if (noted_[site]) return;
  noted_[site] = true;
  sites_.push_back(site);
}

void Ruiner::note_cut(int visit) {
  note(routes_[visit].site);
  if (cuts_.empty() || cuts_.back() != routes_[visit].prev) cuts_.push_back(routes_[visit].prev);
}

void Ruiner::remove_strings(int seed, Extent extent) {
  const std::size_t strings = 1 + random_.below(extent.strings);
  const bool whole_sites = random_.chance(kWholeSites);
  int undone = 0;
  ruined_trips_.clear();
  for (int i = -1; i < in_.neighbour_count; ++i) {
    const int site = i < 0 ? seed : in_.neighbours(seed)[i];
    if (routes_.missing(site) && !noted_[site] && undone++ < extent.undone) note(site);
    if (ruined_trips_.size() == strings) {
      if (i >= extent.undone) break;
      continue;
    }
    if (i >= 0 && random_.chance(kSkipNeighbour)) continue;
    int chosen = -1, choices = 0;
    routes_.for_visits(site, [&](int node) {
      const auto times = std::count(ruined_trips_.begin(), ruined_trips_.end(), routes_[node].trip);
      if ((!times || random_.chance(kSameTripAgain)) && (!choices++ || !random_.below(choices)))
        chosen = node;
    });
    if (chosen < 0) continue;
    ruined_trips_.push_back(routes_[chosen].trip);
    remove_string(chosen, extent.length, whole_sites);
  }
}

void Ruiner::remove_string(int node, int longest, bool whole_sites) {
  const Trip& trip = routes_.trips()[routes_[node].trip];
  const int length = 1 + random_.below(std::min(longest, trip.visits));
  // A split string spares some visits in its middle.
  const bool split = length > 1 && length < trip.visits && random_.chance(kSplitString);
  const int spared = split ? 1 + random_.below(std::min(longest, trip.visits - length)) : 0;
  const int spared_from = split ? 1 + random_.below(length - 1) : length;
  for (int back = random_.below(length + spared); back && routes_[node].prev != trip.head; --back)
    node = routes_[node].prev;
  string_.clear();
  for (int i = 0; i < length + spared && node != trip.tail; ++i, node = routes_[node].next)
    if (i < spared_from || i >= spared_from + spared) string_.push_back(node);
  for (int visit : string_) {
    const int site = routes_[visit].site;
    note_cut(visit);
    if (whole_sites)
      routes_.for_visits(site, [&](int other) { routes_.remove(other); });
    else
      routes_.remove(visit);
  }
}

void Ruiner::shed_overruns(const std::vector<int>& spared) {
  for (int site : spared) spared_[site] = true;
  for (const Trip& trip : routes_.trips())
    while (trip.overrun() > 0 && shed_string(trip)) continue;
  for (int site : spared) spared_[site] = false;
}

bool Ruiner::shed_string(const Trip& trip) {
  const Vehicle& vehicle = in_.vehicles[trip.vehicle];
  // What is saved beyond the overrun can be spent again, so some of it counts.
  const double enough = trip.overrun() * (1 + random_.uniform());
  int cut = -1, length = 0;
  double best_ratio = 0;
  for (int before = trip.head; routes_[before].next != trip.tail; before = routes_[before].next) {
    const double luck = 1 - 0.3 * random_.uniform();
    const int from = routes_[before].site;
    int at = routes_[before].next;
    double drain = in_.leg(vehicle.drain, from, routes_[at].site), worth = 0, saving = 0;
    for (int count = 1; count <= kLongestShed && at != trip.tail && saving < enough; ++count) {
      const Node& node = routes_[at];
      if (spared_[node.site]) break;
      at = node.next;
      drain += in_.leg(vehicle.drain, node.site, routes_[at].site) +
               in_.stay(node.site, node.taken) * vehicle.stay_drain;
      worth += in_.weight(node.site, node.taken);
      saving = std::min(enough, drain - in_.leg(vehicle.drain, from, routes_[at].site));
      if (saving * luck > best_ratio * worth)
        best_ratio = saving * luck / worth, cut = before, length = count;
    }
  }
  for (int i = 0; i < length; ++i) {
    note_cut(routes_[cut].next);
    routes_.remove(routes_[cut].next);
  }
  return length > 0;
}

void Ruiner::empty_trip(int t) {
  urgent_ = sites_.size();
  const Trip& trip = routes_.trips()[t];
  while (trip.visits) {
    const int node = routes_[trip.head].next;
    note(routes_[node].site);
    routes_.remove(node);
  }
}

void Ruiner::swap_trips(int a, int b) {
  const auto whole = [&](int t) {
    const Trip& trip = routes_.trips()[t];
    if (!trip.visits) return std::vector<Stretch>{};
    return std::vector<Stretch>{{routes_[trip.head].next, routes_[trip.tail].prev, false}};
  };
  rejoin(routes_.trips()[a].head, whole(b), routes_.trips()[b].head, whole(a));
}

void Ruiner::rejoin(int a_after, const std::vector<Stretch>& a, int b_after,
                    const std::vector<Stretch>& b) {
  read(a, moved_[0]);
  read(b, moved_[1]);
  for (const auto* stretches : {&a, &b})
    for (const Stretch& stretch : *stretches) {
      const int first = stretch.backwards ? stretch.last : stretch.first;
      const int before = routes_[first].prev;
      const int end = routes_[stretch.backwards ? stretch.first : stretch.last].next;
      while (routes_[before].next != end) routes_.remove(routes_[before].next);
    }
  write(moved_[0], a_after);
  if (b_after < 0) return;
  write(moved_[1], b_after);
  for (const auto& visits : moved_) tidy_after_move(visits);
}

void Ruiner::reorder(const std::vector<Order>& orders) {
  std::vector<std::vector<Moved>> moved(orders.size());
  for (std::size_t i = 0; i < orders.size(); ++i)
    for (int node : orders[i].visits) moved[i].push_back({routes_[node].site, routes_[node].taken});
  for (const Order& order : orders)
    for (int node : order.visits) routes_.remove(node);
  for (std::size_t i = 0; i < orders.size(); ++i)
    write(moved[i], routes_.trips()[orders[i].trip].head);
  for (const auto& visits : moved) tidy_after_move(visits);
}

// A robot with other sensors may make visits spare, its own included, or leave work undone.
void Ruiner::tidy_after_move(const std::vector<Moved>& visits) {
  for (const Moved& visit : visits) {
    routes_.for_visits(visit.site, [&](int node) { routes_.remove_if_spare(node); });
    if (routes_.missing(visit.site)) note(visit.site);
  }
}

void Ruiner::read(const std::vector<Stretch>& stretches, std::vector<Moved>& visits) const {
  visits.clear();
  for (const Stretch& stretch : stretches)
    for (int at = stretch.first;; at = stretch.backwards ? routes_[at].prev : routes_[at].next) {
      visits.push_back({routes_[at].site, routes_[at].taken});
      if (at == stretch.last) break;
    }
}

void Ruiner::write(const std::vector<Moved>& visits, int after) {
  const int vehicle = routes_.vehicle_of(after);
  for (const Moved& visit : visits) {
    const Mask taken = in_.able(vehicle, visit.site) & routes_.missing(visit.site);
    if (!taken) continue;
    int there = -1;
    routes_.for_visits(visit.site, [&](int node) {
      if (routes_.vehicle_of(node) == vehicle) there = node;
    });
    if (there < 0)
      after = routes_.insert(visit.site, taken, after);
    else
      routes_.set_taken(there, routes_[there].taken | taken);
  }
}

const std::vector<int>& Ruiner::take_cuts() {
  taken_cuts_.clear();
  for (int node : cuts_)  // A later string may have taken the node itself.
    if (routes_[routes_[node].next].prev == node) taken_cuts_.push_back(node);
  cuts_.clear();
  return taken_cuts_;
}

const std::vector<int>& Ruiner::take_sites() {
  taken_sites_.swap(sites_);
  sites_.clear();
  for (int site : taken_sites_) noted_[site] = false;
  if (const std::size_t urgent = std::exchange(urgent_, 0)) {
    for (std::size_t i = urgent + 1; i < taken_sites_.size(); ++i)
      std::swap(taken_sites_[i], taken_sites_[urgent + random_.below(i - urgent + 1)]);
    return taken_sites_;
  }
  random_.shuffle(taken_sites_);
  const auto descending = [&](auto key) {
    if (taken_sites_.size() > 64) {
      std::stable_sort(taken_sites_.begin(), taken_sites_.end(),
                       [&](int a, int b) { return key(a) > key(b); });
      return;
    }
    for (std::size_t i = 1; i < taken_sites_.size(); ++i)  // As above, without allocating.
      for (std::size_t j = i; j && key(taken_sites_[j]) > key(taken_sites_[j - 1]); --j)
        std::swap(taken_sites_[j], taken_sites_[j - 1]);
  };
  const int order = random_.below(11);
  if (order < 4)
    descending([&](int site) {
      return in_.priority[site] * (in_.first_slot[site + 1] - in_.first_slot[site]);
    });
  else if (order < 6)
    descending([&](int site) { return in_.remoteness[site]; });
  else if (order < 7)
    descending([&](int site) { return -in_.remoteness[site]; });
  return taken_sites_;
}

}  // namespace mrta::solvers
