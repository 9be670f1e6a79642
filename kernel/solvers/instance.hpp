// A problem as the kernel reads it. The cost tables stay in the caller's arrays.
#pragma once

#include <algorithm>
#include <vector>

#include "solvers/support.hpp"

namespace mrta::solvers {

// The costs from every node to one.
struct Column {
  const double* data;
  std::size_t stride;

  double operator[](int from) const { return data[from * stride]; }
};

struct Table {
  const double* data = nullptr;
  std::size_t size = 0;
  bool symmetric = false;

  const double* row(int from) const { return data + from * size; }
  // A row is quicker to read, so it stands in where it can.
  Column column(int to) const { return symmetric ? Column{row(to), 1} : Column{data + to, size}; }
  double operator()(int from, int to) const { return row(from)[to]; }
};

struct Vehicle {
  Table length;  // What the objective counts: energy for MinSum, and otherwise time.
  Table drain;   // Energy.
  Table time;
  int start, end;
  double time_scale, energy_scale, elapsed;
  double first_limit, later_limit;  // Of a trip's drain, in the table's units.
  double recharge_time;             // Negative for a single trip.
  double stay_drain;                // For each second at a site, in the table's units.
  double home_by;

  bool recharges() const { return recharge_time >= 0; }
  bool drains_apart() const { return length.data != drain.data; }
  bool timed_apart() const { return length.data != time.data; }
  double length_scale(bool by_time) const { return by_time ? time_scale : energy_scale; }
};

enum class Objective { kMinSum, kMinMax, kSoonest };

// What each site asks for. `durations` has a row for each site and a column for each bit, or none.
// Measuring starts between `opens` and `closes`.
struct Sites {
  std::vector<Mask> needs;
  std::vector<double> dwell, durations, priority, opens, closes;
};

class Instance {
 public:
  static constexpr int kNeighbours = 128;

  Instance(Objective objective, std::vector<Vehicle> vehicles, Sites sites,
           const Mask* able_by_vehicle, bool with_neighbours);

  int site_count() const { return static_cast<int>(needs.size()); }
  int vehicle_count() const { return static_cast<int>(vehicles.size()); }
  Mask able(int vehicle, int site) const { return able_[site * vehicles.size() + vehicle]; }
  const int* neighbours(int site) const { return neighbours_.data() + site * neighbour_count; }
  // The vehicle's home, or its start if its route is open and so nothing leaves its end.
  int base(const Vehicle& vehicle, int site) const {
    return vehicle.length(vehicle.end, site) < kInfinity ? vehicle.end : vehicle.start;
  }
  double leg(const Table& table, int from, int to) const {
    return std::min(table(from, to), no_way);
  }
  // The seconds of a visit that takes these measurements.
  double stay(int site, Mask taken) const { return dwell[site] + duration(site, taken); }
  double duration(int site, Mask taken) const {
    double sum = 0;
    for (taken &= timed_[site]; taken; taken &= taken - 1)
      sum += durations_[site * duration_bits_ + lowest_bit(taken)];
    return sum;
  }
  // Whether it can pay to share a site's measurements between robots that could each take them.
  bool splits(int site) const {
    return (soonest || timed_[site]) && (doable[site] & (doable[site] - 1));
  }
  double weight(int site, Mask taken) const { return priority[site] * count_bits(taken); }
  bool by_time() const { return minmax || soonest; }

  bool minmax, soonest;
  // Whether it matters when each visit takes place, and not only how long a route is.
  bool scheduled = false;
  std::vector<Vehicle> vehicles;
  std::vector<Mask> needs;
  std::vector<Mask> doable;  // The needs that some vehicle is able to take.
  std::vector<double> dwell, priority, opens, closes;
  std::vector<int> open_sites;  // Those with something doable.
  std::vector<int> first_slot;  // A site's visits are the nodes from here to the next site's.
  std::vector<double> remoteness;
  int neighbour_count = 0;
  bool one_table = false;  // For all vehicles, and for both length and drain.
  // Stands in for infinity, so that a leg with no way is merely a trip far beyond its battery.
  double no_way = 1;

 private:
  void survey_tables();
  void find_neighbours();

  std::vector<Mask> able_;
  std::vector<double> durations_;  // For each site and bit.
  std::size_t duration_bits_;
  std::vector<Mask> timed_;        // For each site, the measurements that have a duration.
  std::vector<int> neighbours_;
};

// The least cost from any of `sources` to each site (or back), by way of any other sites.
std::vector<double> shortest_ways(const Table& table, int sites, const std::vector<int>& sources,
                                  bool backwards);

}  // namespace mrta::solvers
