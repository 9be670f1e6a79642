#include "solvers/selection.hpp"

namespace mrta::solvers {
namespace {

constexpr std::size_t kSitesToScan = 400;  // Beyond this, only the neighbours are candidates.
constexpr std::size_t kNewcomers = 5;      // The undone sites that a step tries.
constexpr int kRandomLegs = 3;             // What a cut has saved can be spent far from it.
// A removed site may fit a leg that is not tried here. This is its detour there, in mean legs.
constexpr double kUnknownDetour = 6;
constexpr double kRemovedWorth = 0.7;  // Otherwise most steps would only put back what they took.
constexpr double kWaitShare = 0.25;    // A wait counts less, as another visit can still fill it.

}  // namespace

void Selector::begin_step(const std::vector<int>& removed, const std::vector<int>& cuts,
                          double mean_leg) {
  list_candidates(removed, mean_leg);
  for (int cut : cuts) try_leg(cut);
  for (int i = 0; i < kRandomLegs; ++i)
    routes_.for_visits(in_.open_sites[random_.below(in_.open_sites.size())],
                       [&](int node) { try_leg(node); });

  const double noise = 0.1 + 0.9 * random_.uniform();
  const bool squared = random_.chance(0.5);
  offset_ = mean_leg * (0.1 + random_.uniform());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    Candidate candidate = candidates_[i];
    const bool newcomer = i >= removed.size();
    if (candidate.detour == kInfinity) continue;
    const double worth = in_.weight(candidate.site, routes_.missing(candidate.site));
    const double luck = 1 - noise * random_.uniform();
    candidate.worth = worth * (squared ? worth : 1) * luck * luck * (newcomer ? 1 : kRemovedWorth);
    // The best newcomers are kept in order. The standard sorts differ between libraries on ties.
    std::size_t at = kept;
    for (; at > removed.size() && better(candidate, candidates_[at - 1]); --at)
      candidates_[at] = candidates_[at - 1];
    candidates_[at] = candidate;
    kept = std::min(kept + 1, removed.size() + kNewcomers);
  }
  candidates_.resize(kept);
}

void Selector::list_candidates(const std::vector<int>& removed, double mean_leg) {
  candidates_.clear();
  for (int site : removed) {
    candidates_.push_back({site, 0, kUnknownDetour * mean_leg});
    removed_[site] = true;
  }
  const auto consider = [&](int site) {
    if (routes_.missing(site) && !removed_[site]) candidates_.push_back({site, 0, kInfinity});
  };
  if (in_.open_sites.size() <= kSitesToScan)
    for (int site : in_.open_sites) consider(site);
  else
    for (int i = 0; i < in_.neighbour_count; ++i) consider(in_.neighbours(removed.front())[i]);
  for (int site : removed) removed_[site] = false;
}

int Selector::take_best() {
  if (candidates_.empty()) return -1;
  Candidate* best = &candidates_.front();
  for (Candidate& rival : candidates_)
    if (better(rival, *best)) best = &rival;
  const int site = std::exchange(*best, candidates_.back()).site;
  candidates_.pop_back();
  return site;
}

void Selector::try_legs_at(int site) {
  routes_.for_visits(site, [&](int node) { try_leg(routes_[node].prev), try_leg(node); });
}

void Selector::try_by_time(int after) {
  const int k = routes_.vehicle_of(after), next = routes_[after].next;
  const Table& table = in_.vehicles[k].time;
  const double* out = table.row(routes_[after].site);
  const Column onward = table.column(routes_[next].site);
  const double scale = in_.vehicles[k].time_scale, departure = routes_.timing(after).departure;
  const Timing& later = routes_.timing(next);
  for (Candidate& candidate : candidates_) {
    const int site = candidate.site;
    const double arrival = departure + out[site] * scale;
    const double wait = std::max(0.0, in_.opens[site] - arrival);
    const double delay = arrival + in_.dwell[site] + onward[site] * scale - later.arrival;
    const bool fits = (arrival <= in_.closes[site]) & (delay + wait <= later.slack) &
                      ((in_.able(k, site) & routes_.missing(site)) != 0);
    const double detour = std::max(0.0, delay + kWaitShare * wait);
    candidate.detour = std::min(candidate.detour, fits ? detour : kInfinity);
  }
}

void Selector::try_by_energy(int after) {
  const Trip& trip = routes_.trips()[routes_[after].trip];
  const Vehicle& vehicle = in_.vehicles[trip.vehicle];
  const int from = routes_[after].site, to = routes_[routes_[after].next].site;
  const double* out = vehicle.drain.row(from);
  const Column onward = vehicle.drain.column(to);
  const double direct = in_.leg(vehicle.drain, from, to), spare = trip.limit - trip.drain;
  // Detours are compared with the mean leg, which is in the objective's units.
  const double scale = vehicle.length_scale(in_.by_time());
  for (Candidate& candidate : candidates_) {
    const int site = candidate.site;
    const double drain = out[site] + onward[site] - direct + in_.dwell[site] * vehicle.stay_drain;
    const bool fits =
        (drain <= spare) & ((in_.able(trip.vehicle, site) & routes_.missing(site)) != 0);
    candidate.detour = std::min(candidate.detour, fits ? std::max(0.0, drain) * scale : kInfinity);
  }
}

}  // namespace mrta::solvers
