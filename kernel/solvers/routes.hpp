// A solution under change: every trip is a linked list, and any run of changes can be undone.
#pragma once

#include <vector>

#include "solvers/instance.hpp"

namespace mrta::solvers {

// The visits of all trips, each trip's in order. Trip t of vehicle k is route t * vehicles + k.
struct Genes {
  std::vector<int> route, site;
  std::vector<Mask> taken;
};

// `secondary` breaks ties: the latest time under MinSum, and otherwise the energy.
struct Score {
  double lost = kInfinity, cost = kInfinity, secondary = kInfinity;

  static Score of(bool minmax, double lost, double latest, double energy) {
    return minmax ? Score{lost, latest, energy} : Score{lost, energy, latest};
  }

  static bool below(double a, double b) { return a < b * (1 - 1e-11); }
  bool beats(const Score& other) const {
    if (below(lost, other.lost) || below(other.lost, lost)) return lost < other.lost;
    if (below(cost, other.cost) || below(other.cost, cost)) return cost < other.cost;
    return below(secondary, other.secondary);
  }
};

// A visit, or one of a trip's two ends, which take nothing.
struct Node {
  int site, trip, prev, next;
  double onward;  // The length of the leg to `next`.
  Mask taken;
};

struct Trip {
  int vehicle, head, tail, visits;
  bool later;  // It follows a recharge, and costs nothing while it is empty.
  double length, drain, limit;
  double stays = 0;  // Seconds at its sites.
  std::uint64_t changes = 0;

  double overrun() const { return std::max(0.0, drain - limit); }
};

// When a robot is at a node. The other figures are for this node and all that the robot has after
// it: how much later it may arrive, how long it waits for windows, and what its tasks weigh.
struct Timing {
  double arrival, departure, slack, waits, weight;
};

// A leg of a robot's route, for finding the places at which one more visit would be on time.
struct Leg {
  double departure, latest_arrival;
  int after, from, to;  // The node that it leaves, and the sites at its ends.
};

class Routes {
 public:
  // Keeps of `genes` what is wanted, allowed and not repeated. Batteries are not looked at.
  Routes(const Instance& instance, const Genes& genes);

  Genes genes() const;
  Score score() const;
  bool feasible() const;
  // Sums everything afresh, which clears the rounding errors of many small changes.
  void recount();

  // For a scheduled instance, brings times, waits and lateness up to date. Call it after changes.
  void retime() {
    if (instance_->scheduled) retime_changed();
  }

  int insert(int site, Mask taken, int after);
  void remove(int node);
  void set_taken(int node, Mask taken);
  // Hands the measurements of a visit to the site's other visits and removes it, if they can.
  bool remove_if_spare(int node);

  void commit();
  void roll_back();  // Counts as a change for `retime`.

  const Node& operator[](int node) const { return nodes_[node]; }
  int node_count() const { return static_cast<int>(nodes_.size()); }
  int vehicle_of(int node) const { return trips_[nodes_[node].trip].vehicle; }
  const std::vector<Trip>& trips() const { return trips_; }
  double time(int vehicle) const { return times_[vehicle]; }
  const Timing& timing(int node) const { return timings_[node]; }
  // In the order of their departures, and with those of trips that a visit could open.
  const std::vector<Leg>& legs(int vehicle) const { return legs_[vehicle]; }
  // The first visit that keeps the vehicle from being on time, or -1.
  int late_visit(int vehicle) const { return schedules_[vehicle].late_visit; }
  bool punctual() const;
  // The weighted sum of the times of all readings.
  double latency() const;
  Mask missing(int site) const { return sites_[site].missing; }
  // The priority of what is doable but not done.
  double lost() const { return undone_ ? lost_ : 0; }

  // `visit` may remove the node that it is given.
  template <class Visit>
  void for_visits(int site, Visit visit) const {
    for (Mask slots = sites_[site].slots; slots; slots &= slots - 1)
      visit(instance_->first_slot[site] + lowest_bit(slots));
  }

 private:
  struct Site {
    Mask slots, missing;
  };

  struct Schedule {
    double latency = 0;
    int late_visit = -1;
    bool stale = true, uncommitted = false;
  };

  void retime_changed();
  void retime(int vehicle);
  void touch(int vehicle) {
    if (instance_->scheduled) schedules_[vehicle].stale = schedules_[vehicle].uncommitted = true;
  }
  int add_trip(int vehicle, bool later);
  void keep_spare_trip(int vehicle);
  void account(int node, int sign);
  void set_missing(int site, Mask missing);
  Node& edit(int node) {
    node_log_.emplace_back(node, nodes_[node]);
    return nodes_[node];
  }

  const Instance* instance_;
  std::vector<Node> nodes_;
  std::vector<Site> sites_;
  std::vector<Trip> trips_;
  std::vector<double> times_;
  double lost_ = 0;
  int undone_ = 0;
  std::vector<Schedule> schedules_;  // Empty unless the instance is scheduled.
  std::vector<Timing> timings_;
  std::vector<std::vector<Leg>> legs_;

  std::vector<std::pair<int, Node>> node_log_;
  std::vector<std::pair<int, Site>> site_log_;
  std::vector<Trip> committed_trips_;
  std::vector<double> committed_times_;
  double committed_lost_ = 0;
  int committed_undone_ = 0;
};

}  // namespace mrta::solvers
