// The part of Routes that follows each robot through time, for windows and for `soonest`.
#include "solvers/routes.hpp"

namespace mrta::solvers {

void Routes::retime_changed() {
  timings_.resize(nodes_.size());
  for (std::size_t k = 0; k < schedules_.size(); ++k)
    if (schedules_[k].stale) retime(static_cast<int>(k));
}

void Routes::retime(int k) {
  const Instance& in = *instance_;
  const Vehicle& vehicle = in.vehicles[k];
  Schedule& schedule = schedules_[k] = {0, -1, false, schedules_[k].uncommitted};
  double time = vehicle.elapsed;
  int last_visit = -1;
  std::vector<Leg>& legs = legs_[k];
  legs.clear();
  for (Trip& trip : trips_) {
    if (trip.vehicle != k) continue;
    timings_[trip.head].departure = time + (trip.later ? vehicle.recharge_time : 0);
    if (trip.later && !trip.visits) {  // A trip that is not made, but that a visit could open.
      timings_[trip.tail].arrival = time;
      legs.push_back({timings_[trip.head].departure, 0, trip.head, vehicle.end, vehicle.end});
      continue;
    }
    time = timings_[trip.head].departure;
    double drain = 0, standing = 0;
    for (int before = trip.head; before != trip.tail; before = nodes_[before].next) {
      const int at = nodes_[before].next, from = nodes_[before].site;
      const Node& node = nodes_[at];
      const double length = nodes_[before].onward;
      drain += vehicle.drains_apart() ? in.leg(vehicle.drain, from, node.site) : length;
      const double leg = vehicle.timed_apart() ? in.leg(vehicle.time, from, node.site) : length;
      legs.push_back({time, 0, before, from, node.site});
      const double arrival = timings_[at].arrival = time += leg * vehicle.time_scale;
      if (at == trip.tail) break;
      if (time > in.closes[node.site] && schedule.late_visit < 0) schedule.late_visit = at;
      time = std::max(time, in.opens[node.site]) + in.stay(node.site, node.taken);
      timings_[at].departure = time;
      standing += time - arrival;
      if (in.soonest) schedule.latency += in.weight(node.site, node.taken) * time;
      last_visit = at;
    }
    trip.drain = drain + standing * vehicle.stay_drain;
  }
  times_[k] = time;
  if (time > vehicle.home_by && schedule.late_visit < 0) schedule.late_visit = last_visit;

  double slack = vehicle.home_by - time, waits = 0, weight = 0;
  for (auto leg = legs.rbegin(); leg != legs.rend(); ++leg) {
    const int at = nodes_[leg->after].next;
    const Node& node = nodes_[at];
    Timing& timing = timings_[at];
    if (node.taken) {
      const double wait = std::max(0.0, in.opens[node.site] - timing.arrival);
      slack = std::min(slack + wait, in.closes[node.site] - timing.arrival);
      waits += wait;
      if (in.soonest) weight += in.weight(node.site, node.taken);
    }
    timing.slack = slack, timing.waits = waits, timing.weight = weight;
    leg->latest_arrival = timing.arrival + slack;
  }
}

bool Routes::punctual() const {
  return std::all_of(schedules_.begin(), schedules_.end(),
                     [](const Schedule& schedule) { return schedule.late_visit < 0; });
}

double Routes::latency() const {
  double sum = 0;
  for (const Schedule& schedule : schedules_) sum += schedule.latency;
  return sum;
}

}  // namespace mrta::solvers
