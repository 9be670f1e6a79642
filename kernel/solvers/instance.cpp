#include "solvers/instance.hpp"

#include <map>

namespace mrta::solvers {
namespace {

struct TableStats {
  bool symmetric = true;
  double longest = 0;
};

TableStats survey(const Table& table) {
  constexpr int kBlock = 32;  // Rows and columns are read together, so go by cache-sized blocks.
  const int size = static_cast<int>(table.size);
  TableStats found;
  for (int top = 0; top < size; top += kBlock)
    for (int left = top; left < size; left += kBlock)
      for (int i = top; i < std::min(size, top + kBlock); ++i)
        for (int j = left; j < std::min(size, left + kBlock); ++j) {
          const double there = table(i, j), back = table(j, i);
          if (there > found.longest && there < kInfinity) found.longest = there;
          if (there == back) continue;
          if (back > found.longest && back < kInfinity) found.longest = back;
          found.symmetric = false;
        }
  return found;
}

}  // namespace

Instance::Instance(Objective objective, std::vector<Vehicle> fleet, Sites sites,
                   const Mask* able_by_vehicle, bool with_neighbours)
    : minmax(objective == Objective::kMinMax),
      soonest(objective == Objective::kSoonest),
      vehicles(std::move(fleet)),
      needs(std::move(sites.needs)),
      doable(needs.size()),
      dwell(std::move(sites.dwell)),
      priority(std::move(sites.priority)),
      opens(std::move(sites.opens)),
      closes(std::move(sites.closes)),
      first_slot(needs.size() + 1),
      remoteness(needs.size()),
      able_(needs.size() * vehicles.size()),
      durations_(std::move(sites.durations)),
      duration_bits_(needs.empty() ? 0 : durations_.size() / needs.size()),
      timed_(needs.size()) {
  for (int site = 0; site < site_count(); ++site) {
    for (int k = 0; k < vehicle_count(); ++k) {
      const Mask mask = able_by_vehicle[k * needs.size() + site] & needs[site];
      able_[site * vehicles.size() + k] = mask;
      doable[site] |= mask;
    }
    for (std::size_t bit = 0; bit < duration_bits_; ++bit)
      if (durations_[site * duration_bits_ + bit] > 0) timed_[site] |= Mask{1} << bit;
    if (doable[site]) open_sites.push_back(site);
    first_slot[site + 1] = first_slot[site] + count_bits(doable[site]);
  }
  scheduled = soonest;
  for (int site : open_sites) scheduled |= opens[site] > 0 || closes[site] < kInfinity;
  for (const Vehicle& vehicle : vehicles) scheduled |= vehicle.home_by < kInfinity;
  survey_tables();
  if (with_neighbours) find_neighbours();
}

void Instance::survey_tables() {
  std::map<const double*, TableStats> stats;
  double longest = 0;
  for (Vehicle& vehicle : vehicles)
    for (Table* table : {&vehicle.length, &vehicle.drain}) {
      if (!stats.count(table->data)) stats[table->data] = survey(*table);
      table->symmetric = stats[table->data].symmetric;
      longest = std::max(longest, stats[table->data].longest);
    }
  for (Vehicle& vehicle : vehicles)
    vehicle.time.symmetric = !vehicle.timed_apart() && vehicle.length.symmetric;
  one_table = stats.size() == 1 && !scheduled;
  double longest_stay = 0, stay_drain = 0;
  for (int site : open_sites)
    longest_stay = std::max(longest_stay, opens[site] + stay(site, doable[site]));
  for (const Vehicle& vehicle : vehicles) stay_drain = std::max(stay_drain, vehicle.stay_drain);
  longest += longest_stay * stay_drain;
  no_way = 4 * (longest > 0 ? longest : 1) * (first_slot.back() + 2);
  for (Vehicle& vehicle : vehicles) {
    vehicle.first_limit = std::min(vehicle.first_limit, no_way / 2);
    vehicle.later_limit = std::min(vehicle.later_limit, no_way / 2);
  }
}

void Instance::find_neighbours() {
  neighbour_count = std::clamp(static_cast<int>(open_sites.size()) - 1, 0, kNeighbours);
  neighbours_.resize(needs.size() * neighbour_count);
  std::vector<std::pair<double, int>> nearest;
  for (int site : open_sites) {
    int k = 0;
    while (!able(k, site)) ++k;
    const Table& table = vehicles[k].length;
    remoteness[site] = leg(table, base(vehicles[k], site), site);
    nearest.clear();
    double cutoff = kInfinity;
    for (int other : open_sites) {
      double cost = leg(table, site, other);
      if (!table.symmetric) cost = std::min(cost, table(other, site));
      if (cost >= cutoff || other == site) continue;
      nearest.emplace_back(cost, other);
      if (nearest.size() == 3 * kNeighbours) {
        std::nth_element(nearest.begin(), nearest.begin() + kNeighbours, nearest.end());
        cutoff = nearest[kNeighbours].first;
        nearest.resize(kNeighbours);
      }
    }
    std::nth_element(nearest.begin(), nearest.begin() + neighbour_count, nearest.end());
    std::sort(nearest.begin(), nearest.begin() + neighbour_count);
    for (int i = 0; i < neighbour_count; ++i)
      neighbours_[site * neighbour_count + i] = nearest[i].second;
  }
}

std::vector<double> shortest_ways(const Table& table, int sites, const std::vector<int>& sources,
                                  bool backwards) {
  backwards = backwards && !table.symmetric;
  const auto cost = [&](int from, int to) { return backwards ? table(to, from) : table(from, to); };
  std::vector<double> ways(sites, kInfinity);
  for (int source : sources)
    for (int site = 0; site < sites; ++site) ways[site] = std::min(ways[site], cost(source, site));
  // Dijkstra's order seldom differs from that of the direct costs, so settle the sites in that
  // order, with loops that vectorise, and come back to any site that gains after its turn.
  std::vector<double> relaxed_at(sites, kInfinity);
  std::vector<std::pair<double, int>> turns;
  do {
    turns.clear();
    for (int site = 0; site < sites; ++site)
      if (ways[site] < relaxed_at[site] * (1 - 1e-13)) turns.emplace_back(ways[site], site);
    std::sort(turns.begin(), turns.end());
    for (const auto& turn : turns) {
      const int via = turn.second;
      const double so_far = relaxed_at[via] = ways[via];
      for (int to = 0; to < sites; ++to) ways[to] = std::min(ways[to], so_far + cost(via, to));
    }
  } while (!turns.empty());
  return ways;
}

}  // namespace mrta::solvers
